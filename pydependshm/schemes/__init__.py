"""Monitoring schemes as mote programs: DependSHM and its rivals."""
