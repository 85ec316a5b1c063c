"""Siting models on a cost matrix, and their use on a study's roads."""
