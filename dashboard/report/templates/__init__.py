"""The reports that need no pinning."""
