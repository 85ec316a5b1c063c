"""The Roadworks page: planned closures over time."""
