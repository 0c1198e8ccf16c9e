"""Rounds over months and years, and the alerts that they raise together."""
