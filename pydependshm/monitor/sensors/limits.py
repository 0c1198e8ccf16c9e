"""The numbers that decide a verdict on a sensor, outside csrc/detect.

Each has its unit and its reason. "Spread" is a signal's standard deviation.
"""

import math

from pydependshm.core.digest import LOG_ONE
from pydependshm.core.verdict import LEAST_GAIN, ONE

DECIBEL = LOG_ONE / (10 * math.log10(2))  # of power, in the C core's logs

# Gaps.
TOLERATED_GAP = 0.02  # of a round, beyond what all sensors miss: more spoils most segments
LONGEST_BRIDGED_GAP = 2  # samples: a straight line across more would bend the highest modes

# A sensor's own samples. The limits are the worst of the baseline times a margin, or these.
LEAST_STUCK_RUN = 32  # samples: a slow signal on a coarse converter rests for fewer
LEAST_RAIL_SHARE = 0.02  # of a quarter of a round: healthy peaks never pile up so
STUCK_ENERGY = 0.01  # share of a transient that a sensor must sit still through
MOVING_STEPS = 4  # converter steps: motion that a working sensor could not sit still through
RAIL_PILE_UP = 3  # samples at the extreme, over those in the next 2.5 % of the range
# The least limit in spreads, and the limit in deviations of the healthy rounds.
OFFSET_LIMIT = 1.0, 3.3  # a round's mean: smaller ones drown in wander
TREND_LIMIT = 1.5, 4.0  # its rise over a round
PART_OFFSET_LIMIT = 1.25, 5.0  # a quarter's mean, of which there are more to go wrong by chance

# An offset is advisory unless it suggests that the sensor has turned or come off.
GRAVITY_SPREADS = 20  # a smaller move of the mean may be a bias that merely looks like gravity
ACT_OFFSET_G = 0.25  # g, a tilt of 15 degrees: thermal drift stays below a tenth of it
ACT_OFFSET_SPREADS = 6  # and this many spreads, since strong shaking leaves offsets of its own
ACT_OFFSET_WITHOUT_UNIT = 50  # spreads, where the unit is unknown: bridges have shown 7

# Pairs of sensors under shaking like the baseline's.
PAIR_SIGMAS = 5.0, 4.0  # deviations of the healthy values, for a quarter and for the whole round
# The least tolerance for a quarter and for the whole round, which leaves room for damage, and
# the most that is of any use.
PAIR_TOLERANCES = {
    "gain": ((2.4 * DECIBEL, LEAST_GAIN), 12 * DECIBEL),
    "noise": ((4 * DECIBEL, 3 * DECIBEL), 40 * DECIBEL),
    "slack": ((1.6 * DECIBEL, 1.1 * DECIBEL), 6 * DECIBEL),
    "phase": ((1.45 * ONE, 1.3 * ONE), 2 * ONE),
    "lag": ((2.5 * ONE, 1.5 * ONE), 7 * ONE),
    "information": ((0.93 * ONE, 0.88 * ONE), ONE),
}
LEAST_LAG = PAIR_TOLERANCES["lag"][0][1] / ONE  # samples: a smaller delay is removed, not blamed
LEAST_BAND_SCATTER = 0.6 * DECIBEL  # levels travel in steps of 0.4 dB
LEAST_COHERENCE = 0.3  # of a line: the phase of a weaker one is mostly chance
FREQUENCY_PLAY = 0.04  # of a frequency: weather and damage move the modes along the lines

# Shaking unlike the baseline's, to which the limits above do not apply.
FAR_STRONGER = 8.0  # times the baseline's strongest: joints slip and soil softens
FAR_STRONGER_EVENT = 3.0  # the same for an event, whose peaks are further above its mean
FAR_BRIEFER = 3.0  # times more concentrated in time than the baseline's briefest round
STEADY_BRIEFNESS = 1.2  # up to which steady shaking varies by chance
EVENT_DOUBT = 3.0  # on variances: a few events do not show how far the next may differ
EVENT_SHARE = 0.4  # of a file: 90 % of an event's energy arrives in less
EVENT_RISE = 20.0  # in amplitude, from the start of an event's file to its strongest stretch
LONGEST_EVENT_S = 600.0  # a longer file is a continuous recording with something in it
LONGEST_UNMARKED_EVENT_S = 300.0  # the same, where only the signal says that files are events

# Transmissibility, which judges such shaking. Errors are natural logs of amplitude, or radians.
TRANSFER_FLOOR = 0.04  # no ratio repeats better between events
TRANSFER_BIAS = 0.25  # share of the incoherent power that biases a ratio, however long the record
TRANSFER_PLAY = 1.5  # bands by which softening may move a resonance
UNRELATED_SPREAD = 0.7  # 6 dB: how far the levels of unrelated sensors part between events
TELLING_ERROR = 0.15  # rougher ratios err together, so that each counts for less
BLAME_EVIDENCE = 6.0  # log likelihood ratio for a fault, beyond that of the strongest accuser
STRONG_CAUTION = 2.5  # times as much under shaking far stronger than the baseline's
VOUCH_EVIDENCE = 1.5  # against a reversal or a wrong gain, for a sensor to be ok
FAULT_EXPLAINS = 0.4  # the least share of a sensor's misfit that its fault must account for
REWIRING_EXPLAINS = 0.1  # the least share of all sensors' misfit, for a swap or a delay
UNEVEN_GAIN = 5.0  # a factor by which a gain differs between bands: more than any load does
STEADY_FLOOR = 2.0  # in power, between quiet stretches: noise is steady, and motion is not
LEAST_TRANSFER_GAIN = 1.5  # a factor: sensors on soil and on abutments stray by less
LOST_COHERENCE = 0.1  # share of its usual agreement below which a sensor follows nothing
IMPLAUSIBLE_GAIN = 4.0  # a factor beyond the size of every other sensor
ODD_SIZE = 30.0  # a factor over the sensors that move with it, which no structure explains
NOISY_FLOOR = 0.08  # in amplitude, of the whole round: a quieter floor does no harm
FLOOR_RISE = 4.0  # in amplitude, over the floor that most other sensors keep
