"""The numbers that decide which modes there are, and how they are followed.

Each has its unit and its reason. A "deviation" is a standard deviation of healthy rounds, and a
shift is a share of a healthy frequency.
"""

# Which peaks are modes.
NAMED_TOLERANCE = 0.03  # of a frequency that the user names: drawings and models are that far off
HARMONIC_TOLERANCE = 0.008  # of a frequency: a machine's speed wanders by less
LIGHTEST_DAMPING = 0.004  # of critical: a steadier peak than this allows is a machine or a shaker
LEVEL_TONE = 0.45  # variance of a peak's power over its squared mean: a resonance has 1
TONE_WIDTH = 0.015  # as a damping: the widest that a wandering or interrupted tone looks
HEAVY_DAMPING = 0.06  # of critical: wider peaks are often the load's, and must be plainer
MOST_DAMPING = 0.12  # of critical: a wider pole models the load or the noise
FEWEST_CYCLES = 20  # in the recordings: fewer cannot show a damping
FAINT_PEAK = 1e-4  # of the strongest peak's power: among weaker bumps, noise passes now and then
STABLE_POLE = 0.75  # share of the model orders that must find a pole

# Fast recordings.
FAST_RATE = 1500.0  # Hz: slower recordings, as a mote's are, keep their rate
MOST_SAMPLES_A_CYCLE = 800  # of the first mode: the longest segment must hold twenty cycles
SAMPLES_A_TOP_CYCLE = 5  # of the highest mode that is kept, which leaves it room to rise
WIDEST_BAND = 150  # the highest mode that is kept over the first: a beam's twelfth

# Following a mode over the whole spectrum.
TRACKING_REACH = 0.6, 0.27  # of the log of its frequency, below and above: -45 % to +31 %
TRACKING_MAC = 0.5  # the least likeness of a peak's shape: below it, another mode is likelier
TRACKING_PROMINENCE = 2.0  # a peak's power over all else there
MOVED_OFF = 3.0  # power at the new peak over that at the old, for the lines to be moved after it
OWN_PLAY = 0.06  # of the log of a frequency: how far a mode strays from the shift that all share
LINES_SPAN = 0.08, 0.05  # of a frequency, below and above: damage lowers more than frost raises
LINES_GAP = 0.04  # of a frequency: a mode that is nearer to another soon moves onto its lines
LINES_REACH = 0.06  # shift up to which a mode's fixed lines serve, so that motes and PCs agree

# On a mote's lines.
FAINT_SHIFT = 0.09  # of its band: the error of a mode that is no stronger than all else in it
ROUGH_SHIFT = 0.08  # of a shift: large ones are measured only roughly
FAINTEST_MODE = 1.0  # signal to noise in a band, below which its mode counts as not seen
OWN_MAC = 0.7  # below this likeness, a band's peak is not taken for its mode's frequency
TILT_ERROR = 0.4  # of the correction for a peak that lies off the centre of its lines
SPILL_ERROR = 0.4  # of the bias from other modes' power, in a round like the baseline's
BIAS_SPREAD = 0.2  # how much of either error follows no pattern
CROWDING = 200.0  # a shift of its inverse doubles the variance in a band full of other modes
MOST_MODES_GONE = 0.7  # share that may have left their lines: local damage spares some
