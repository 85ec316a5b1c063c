"""Routes and travel-time trees."""
