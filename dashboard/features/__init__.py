"""One folder for each page. Features do not import each other."""
