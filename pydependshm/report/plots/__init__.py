"""Each function here draws one thing onto matplotlib axes, for the page and for `plot`."""
