"""Which sensors are faulty: what the C detector needs to know, and what its verdicts mean."""
