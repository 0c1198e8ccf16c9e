"""The parts of a page: which plots and tables it shows, and the words around them."""
