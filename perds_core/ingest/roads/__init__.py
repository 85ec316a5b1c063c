"""Road networks from files and from OpenStreetMap's servers."""
