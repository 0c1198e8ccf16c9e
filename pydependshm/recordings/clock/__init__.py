"""When each sample was taken: rates, stamps, gaps, and files on separate clocks."""
