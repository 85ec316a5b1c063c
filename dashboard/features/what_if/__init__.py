"""The What-if page: changing roads or stations on the map."""
