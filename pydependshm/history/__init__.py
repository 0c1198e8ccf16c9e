"""Rounds over months and years, and the alerts that they raise together.

The control charts are exponentially weighted means: of the frequencies' residuals over 30 hours and
over 4 rounds, and of the mode shapes over 12 hours. Their limits allow for scatter that lasts for
days, which no averaging removes. A single outlying round is dropped, and so are rounds under
unusual shaking. Modes that are often lost make a chart less sensitive, and wide limits never close
an alert. Each place that lasts gets an alert of its own. A change is clearly worse once it is half
as large again as was last told, and that growth alone would cross the limit. `limits.py` here has
the numbers.
"""
