"""Each kind of result as sentences and tables in a planner's words, for pages, commands and reports alike."""
