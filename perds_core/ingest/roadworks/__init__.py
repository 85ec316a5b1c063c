"""Reading lists of roadworks as scenarios."""
