"""The Calls page: adding, editing and deleting past calls."""
