"""A scenario: the structure, the network on it, and what goes wrong when."""
