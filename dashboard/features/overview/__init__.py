"""The Overview page: the city and its coverage."""
