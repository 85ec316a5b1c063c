"""The meeting report. It gathers the features' results, so it stands above them."""
