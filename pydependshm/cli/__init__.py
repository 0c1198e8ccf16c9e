"""The dependshm command: argument parsing only."""
