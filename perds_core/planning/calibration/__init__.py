"""Fitting travel times and stage times to a service's own history."""
