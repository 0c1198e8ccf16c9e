"""When alerts open and close, and how people hear of them."""
