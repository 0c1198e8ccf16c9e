"""Which files there are, and which of them make one recording."""
