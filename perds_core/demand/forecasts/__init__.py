"""Forecast models. Each takes the past and a window, and gives the calls expected in each cell."""
