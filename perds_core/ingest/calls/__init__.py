"""Reading a table of calls as incidents and responses."""
