"""The Hotspots page: where calls cluster, and how that is changing."""
