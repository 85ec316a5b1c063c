"""The Critical roads page: the roads and stations whose loss does most harm."""
