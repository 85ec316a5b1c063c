"""Comparing scenarios, policies and fleets over paired simulation runs."""
