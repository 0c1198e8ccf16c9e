"""The numbers that open and close alerts, and that say when a file is complete.

Each has its unit and its reason. A deviation is a standard deviation of a healthy pooled mean.
"""

# How long rounds are remembered: (hours, but at least this many rounds).
QUICK_MEMORY = (0.0, 4)  # a large change shows within a few rounds
SHAPE_MEMORY = (12.0, 12)  # beyond this the lasting scatter outweighs a round's noise
FREQUENCY_MEMORY = (30.0, 8)  # a day's swing of temperature averages out
PASSING_H = 3.0  # hours for which a frequency's scatter within a day holds

# What is pooled.
ODD_ROUND = 1e-4  # the chance of a healthy round so far out: alone, such a round is dropped
ALONE_ROUNDS = 12  # with no odd one before it: a change near that distance makes every other odd
CLIPPED_AT = 2.5  # times that distance: further rounds count as if they lay there
FEWEST_PRESENT = 0.6  # share of the pooled rounds in which a mode or a sensor must have had a say

# When the structure has changed.
DROP = 2.8  # deviations by which frequencies must fall: with their margins, about 3.5 true ones
QUICK_DROP = 5.0  # the same over a few rounds: there are more chances, and heavier tails
RISE = 2.0  # times either, for a rise: damage does not stiffen, and frost does
CLEARER_RISE = 1.15  # times the deviations of a drop that would explain the same
SITE = 5.5  # deviations for a located change: every site is tried in every round
SMALLEST_CHANGE = 0.01  # of the stiffness over one spacing: less is within a sensor's drift
BENT = (1e-7, 2.0)  # for shapes that no site explains: a chance, and a margin on its square
SUPPORT = 0.4  # of the pooled change, which a round must show itself to count towards an alert

# Opening and closing. Each bad round adds one to a count, and each good round takes some away.
OPENING_ROUNDS = 4  # the count that opens an alert: a passing train or a gust spoils fewer
SENSOR_RECOVERY = 0.5  # taken for a good round, so that a fault in 40 % of rounds is reported
HIGHEST_COUNT = 6  # a mended sensor is cleared after 12 good rounds
CLEAR = 0.6  # share of the limit below which the structure counts as back to normal
CLEAR_ROUNDS = 12  # for which it must stay there, and also for
CLEAR_H = 72.0  # hours, or half the alert's age if that is less: weather can mask a drop for days

# Silence.
SILENT_PERIODS = 3.0  # times the usual time from one recording to the next
LEAST_SILENCE_H = 1.0  # hours: a restart or a slow upload takes less
USUAL_PAUSES = (3, 15.0)  # a pause is usual if it came this often in this many days, as nights do
UPLOAD_DELAY_H = 36.0  # hours by which new files' dates may lag: a daily upload, in any zone

# Files.
SETTLE_S = 2.0  # seconds for which a file's size must stand still
OPEN_FOR_H = 1.0  # hours after its last write for which a file that is still open is waited for
SIBLING_WAIT_S = 600.0  # seconds for which one logger's file waits for those of the others
REVISITED_FILES = 1000  # the newest files, which are looked at again in case they have grown
POLL_S = 2.0  # seconds between looks
