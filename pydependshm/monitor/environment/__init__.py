"""How the weather moves the modes, so that what remains can be judged."""
