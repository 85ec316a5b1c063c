"""Analyses that answer a planner's questions."""
