"""Scenarios: the structure, the network on it and what goes wrong when; run and scored."""
