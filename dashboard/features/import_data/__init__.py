"""The Import page: bringing in tables."""
