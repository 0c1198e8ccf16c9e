"""Monitoring schemes as mote programs, and the scenarios that they run in."""
