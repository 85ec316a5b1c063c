"""Roads as arrays: geometry, access and speed rules, snapping and road conditions."""
