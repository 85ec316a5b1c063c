"""The parts that a `Study` holds. Each joins one topic to the study file, and leaves the analysis to that topic."""
