"""The verdict on the structure: whether it has changed, and where."""
