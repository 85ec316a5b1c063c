"""The Siting page: where to add, move or close stations."""
