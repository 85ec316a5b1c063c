"""A study in memory, and that city under a scenario."""
