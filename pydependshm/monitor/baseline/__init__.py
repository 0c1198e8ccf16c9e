"""The baseline: what is learnt from healthy recordings, and how it is stored."""
