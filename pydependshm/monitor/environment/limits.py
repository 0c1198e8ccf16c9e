"""How a table of conditions is read, and how much is learnt from. Each limit has its reason."""

# The table of conditions.
LAGS_H = (0.0, 1.5, 4.0, 12.0, 36.0, 120.0)  # hours: from a steel deck's delay to a thick wall's
BRIDGED_GAP_H = 6.0  # hours, or 3 rows if that is longer: a longer gap hides a day's swing
HELD_H = 2.0  # hours, or 1.5 rows, for which the last row stands: weather logs arrive late
MOST_COLUMNS = 32  # more would fit a year's rounds by chance

# What is learnt from.
FEWEST_ROUNDS = 24  # fewer cannot both fit a curve and test it
FEWEST_DAYS = 7.0  # without columns: a shorter span shows one spell of weather
MOST_ROUNDS = 1500  # four a day for a year: more take longer and sharpen nothing
MOST_KEPT_ROUNDS = 4000  # of a table, or after extending, since all are stored
FEWEST_SEEN = 0.15  # share of the rounds in which a mode must be found to be followed
