"""Fitting travel and stage times to a service's own trips."""
