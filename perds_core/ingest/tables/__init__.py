"""Opening tables in any format, and reading their numbers, places and timestamps."""
