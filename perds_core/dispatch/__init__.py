"""One engine, which takes timed events and makes decisions, for the desk, scripts, replays and simulation."""
