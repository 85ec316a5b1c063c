"""Choosing sites. The models take a matrix of costs, and know nothing of roads; `on_roads` makes one from a study."""
