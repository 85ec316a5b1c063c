"""The Calibration page: fitting travel times, and checking them against history."""
