"""Many simulations on the same random calls, and what their differences show."""
