"""The numbers that decide what is expected of the frequencies, and within what limits.

Each has its unit and its reason. A shift is a share of a healthy frequency, and a deviation is a
standard deviation.
"""

# The table of conditions.
LAGS_H = (0.0, 1.5, 4.0, 12.0, 36.0, 120.0)  # hours: from a steel deck's delay to a thick wall's
BRIDGED_GAP_H = 6.0  # hours, or 3 rows if that is longer: a longer gap hides a day's swing
HELD_H = 2.0  # hours, or 1.5 rows, for which the last row stands: weather logs arrive late
MOST_COLUMNS = 32  # more would fit a year's rounds by chance

# What is learnt from.
FEWEST_ROUNDS = 24  # fewer cannot both fit a curve and test it
FEWEST_DAYS = 7.0  # without columns: a shorter span shows one spell of weather
MOST_ROUNDS = 1500  # four a day for a year: more take longer and sharpen nothing
FEWEST_SEEN = 0.3  # share of the rounds in which a mode must be found to be followed
MISTRACKED = 5.0  # deviations from what the other modes predict: it was another peak

# The curves.
MOST_TERMS = 20  # straight pieces in all; a frost's step takes two or three
LEAST_GAIN = 0.01  # share of the error on held-out rounds that a further piece must remove
CHANCE_GAIN = 4.0  # over the number of rounds: the share that the best of many pieces gains by luck
COLUMN_GAIN = 3.0  # times what a piece must gain, for a column to be used at all
FEWEST_BEYOND_KNOT = 8  # rounds: fewer make a bend out of one odd day

# The limits on what remains.
MARGIN = 1.1  # on deviations: the next year differs more than this year's weeks did
LEAST_LASTING = 0.001  # deviation of a shift: no frequency keeps steadier than this for years
MODEL_ERROR = (0.08, 0.025)  # of the weather's shift, for all modes alike and for each by itself
EDGE = 0.03  # share of a column's learnt range by which it may be passed without a word
OUTSIDE = 0.15  # deviation of a shift for each learnt range beyond it: frost begins unannounced
FAR_OUTSIDE = 0.05  # deviation of a shift from which the columns are of no use
OWN_SHARE = 0.3  # of what weather that was not learnt does to all modes: each one's own part
UNSEEN_DAYS = 45.0  # days from any learnt day of the year at which the season is wholly new
UNSEEN_SEASON = (0.015, 0.006)  # deviations of a shift in a new season: all alike, and each
UNLEARNT_SHIFT = 0.25  # share of a short baseline's variance that may be its weather, and so last
UNSEEN_WITH_COLUMNS = 0.2  # share of that which is left where the columns are within range

# Shapes pooled over many rounds.
UNLEARNT_LASTING = 0.15  # share of a round's variance that pooling is not trusted to remove
LEAST_LASTING_SHAPE = 0.015  # the same, where the seasons were learnt
GAIN_DRIFT = (0.005, 0.001)  # deviation of a sensor's gain over the years: unlearnt, and learnt
