"""The Desk page: reporting incidents and sending units."""
