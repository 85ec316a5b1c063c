"""The live dispatch desk, which everyone who opens a study shares."""
