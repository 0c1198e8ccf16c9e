"""Learning a baseline, and checking recordings against it."""
