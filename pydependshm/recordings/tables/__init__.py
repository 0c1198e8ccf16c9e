"""Tables of numbers, and how their columns become channels."""
