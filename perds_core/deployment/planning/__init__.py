"""Choosing a service's posts, units and shifts: searched with a model of busy units, and confirmed by simulation."""
