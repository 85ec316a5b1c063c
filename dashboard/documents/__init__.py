"""Maps, charts and tables as files and report items."""
