"""Results for people: on a terminal, in a web page, in plots and tables."""
