"""The Compare page: paired simulations of scenarios, policies and fleets."""
