"""The numbers that open and close alerts, and that say when a file is complete.

Each has its unit and its reason. A deviation is a standard deviation of a healthy pooled mean.
"""

# How the shapes are pooled.
SHAPE_MEMORY = (12.0, 12)  # hours, and the fewest rounds: the lasting scatter then outweighs noise
ODD_ROUND = 1e-4  # the chance of healthy shapes so far out: alone, such a round is dropped
ALONE_ROUNDS = 12  # with no odd one before it: a change near that distance makes every other odd
CLIPPED_AT = 2.5  # times that distance: further rounds count as if they lay there
FROZEN_SAY = 0.1  # of a thawed round's weight: frost stiffens unevenly, and so bends the shapes
LASTING_SHAPE = (0.15, 0.03)  # share of a round's variance that lasts: seasons unlearnt, and learnt
GAIN_DRIFT = (0.004, 0.001)  # deviation of a sensor's gain over the years, likewise

# When the structure has changed. A chart's rate of false alarms is a share of the baseline's.
SHAPE_RATE = 0.3  # its rounds overlap, so it has few chances to be wrong
BENT = 1.0  # healthy scatters by which shapes that no place explains must exceed their own

# Opening and closing. Each bad round adds one to a count, and each good round takes some away.
OPENING_ROUNDS = 4  # the count that opens an alert: a passing train or a gust spoils fewer
SENSOR_RECOVERY = 0.5  # taken for a good round, so that a fault in 40 % of rounds is reported
HIGHEST_COUNT = 6  # a mended sensor is cleared after 12 good rounds
CLEAR = 0.6  # share of the limit below which the structure counts as back to normal
CLEAR_ROUNDS = 12  # for which it must stay there, and also for
CLEAR_H = 72.0  # hours, or half the alert's age if that is less: weather can mask a drop for days

# Worsening, against what was last told. It must last as long as an opening does.
WORSE_SIZE = 1.5  # times the size: estimates of one steady loss differ by less
WORSE_SCORE = 4.0  # times the score, where no size is known: it triples as a chart's mean fills

# Rounds that say nothing of the structure.
BLIND_ROUNDS = 12  # the count that opens an alert: a storm or a quiet hour spoils fewer
WIDE_DAYS = 60.0  # days for which the weather may leave the limits too wide: a winter's frost
BLIND_RECOVERY = 2  # taken for a good round: one in three is enough to see a change

# Dates.
AHEAD_H = 24.0  # hours by which a round may lie in the future: zones lead UTC by up to 14
DISORDER_H = 1.0  # hours by which a round may lag the last: the end of summer time repeats one
FAR_DAYS = 3 * 366.0  # days from the other rounds beyond which a date is a reset clock's
WEATHER_DAYS = 31.0  # days for which a round waits for its weather: a monthly download is in time
FORECAST_DAYS = 366.0  # days by which a table's row may lie in the future: no forecast goes further
LATE_WEATHER_H = 72  # hours by which a table may lag the rounds: a weekend without an upload

# Another baseline is of the same site if its modes are.
SAME_FREQUENCY = 0.05  # share by which a mode's frequency may differ, as from season to season
SAME_MAC = 0.9  # the usual bound for one shape
SAME_MODES = 0.6  # share of the modes that must agree: a weak one may be found only once

# Telling.
REMIND_H = 24.0  # hours after which an open alert is told again
ACKNOWLEDGED_DAYS = 7.0  # days for which an acknowledgement holds by default
NEWS_DAYS = 7.0  # days for which a closed alert is still news to a history's first receiver
HEARTBEAT_S = 60.0  # seconds between the records of idle looks
RETRY_S = 10.0  # seconds between tries of a history that cannot be written

# Silence.
SILENT_PERIODS = 3.0  # times the usual time from one recording to the next
LEAST_SILENCE_H = 1.0  # hours: a restart or a slow upload takes less
USUAL_PAUSES = (3, 15.0)  # a pause is usual if it came this often in this many days, as nights do
UPLOAD_DELAY_H = 36.0  # hours by which new files' dates may lag: a daily upload, in any zone
FIRST_ROUNDS_H = 7 * 24.0  # hours without a round, while none is usual yet: any logger is quicker
FIRST_LOOKS_H = 36.0  # hours without a look, while none is usual yet: a daily cron job is in time

# Files.
SETTLE_S = 2.0  # seconds for which a file's size must stand still
OPEN_FOR_H = 1.0  # hours after its last write for which a file that is still open is waited for
SIBLING_WAIT_S = 600.0  # seconds for which one logger's file waits for those of the others
REVISITED_FILES = 1000  # the newest and the oldest files: those that grow, and a ring buffer's next
SWEEP_S = 0.25  # seconds a heartbeat for going round all the other files, so that looks stay cheap
READING_SHARE = 0.1  # of the time that may go on reading a growing file again
RETRIED_REASONS = (
    10  # of those for skipping files: one file with each is tried again, at each start
)
RETRY_SKIPPED_S = 3600.0  # and after this many seconds
POLL_S = 2.0  # seconds between looks
