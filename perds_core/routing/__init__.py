"""Routes and travel times on the roads. `Router` is the way in to every search, and `TravelModel` times the result."""
