"""The `perds` command."""
