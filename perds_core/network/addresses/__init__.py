"""Finding addresses, blocks, crossings and named places, with no internet."""
