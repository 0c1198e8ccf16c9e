"""Physical constants."""

GRAVITY = 9.80665  # standard gravity, m/s2
