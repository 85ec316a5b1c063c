"""Files to take away: snapshots, layers and tables."""
