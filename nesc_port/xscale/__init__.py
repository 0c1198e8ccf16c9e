"""Runs cross-compiled code on Unicorn's PXA270 and estimates what it costs."""
