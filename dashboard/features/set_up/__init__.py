"""The Set up page: from all of an agency's files to a calibrated study."""
