"""The Plan page: posts, units and shifts for a budget; the years ahead; and move-up tables."""
