"""Which columns are accelerometers, their units, and how they match a baseline's."""
