"""A scenario is a named list of changes over a study's base."""
