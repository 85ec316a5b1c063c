"""Who is reached in time from the stations, and what closures do to that."""
