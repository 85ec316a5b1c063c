"""The Data page: studies, roads, the fleet, dispatch rules and settings."""
