"""The records that every topic shares: stations, units, incidents, settings, notes and errors."""
