"""Running the engine over many calls."""
