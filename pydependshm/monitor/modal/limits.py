"""The numbers that decide which modes there are, and the verdict on the structure.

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
TRACKING_REACH = 0.27  # of the log of its frequency, either way: -24 % to +31 %
TRACKING_MAC = 0.5  # the least likeness of a peak's shape: below it, another mode is likelier
TRACKING_PROMINENCE = 2.0  # a peak's power over all else there
MOVED_OFF = 3.0  # power at the new peak over that at the old, for the lines to be moved after it
OWN_PLAY = 0.06  # of the log of a frequency: how far a mode strays from the shift that all share
LINES_SPAN = 0.08, 0.05  # of a frequency, below and above: damage lowers more than frost raises
LINES_REACH = 0.06  # shift up to which a mode's fixed lines serve, so that motes and PCs agree

# How far healthy frequencies move.
COMMON_SHIFT = 0.006  # deviation of what a day's weather does to all modes alike
OWN_SHIFT = 0.003  # and to each by itself
SEASON = 0.03  # the largest shift of all modes alike that the seasons explain
SOFTENING = 0.025  # deviation of all modes alike from one earthquake to the next
SEASON_MODES = 3  # fewer modes cannot show that they moved alike
FAINT_SHIFT = 0.09  # of its band: the error of a mode that is no stronger than all else in it
ROUGH_SHIFT = 0.2  # of a shift: large ones are measured only roughly
RUN_DROP = 3.3  # deviations by which several modes in a row may drop together
FALSE_CHANGE = 1e-3  # the chance that one test calls a healthy round changed

# How far healthy shapes stray.
FAINTEST_MODE = 1.0  # signal to noise in a band, below which its mode counts as not seen
OWN_MAC = 0.7  # below this likeness, a band's peak is not taken for its mode's frequency
SHAPE_PRECISION = 3e-4  # of a shape's root mean square: no sensor is trusted beyond this
SHAPE_MARGIN = 1.3  # on squared deviations: real shapes stray further than a baseline shows
TILT_ERROR = 0.4  # of the correction for a peak that lies off the centre of its lines
SPILL_ERROR = 0.4  # of the bias from other modes' power, in a round like the baseline's
BIAS_SPREAD = 0.2  # how much of either error follows no pattern
CROWDING = 200.0  # a shift of its inverse doubles the variance in a band full of other modes

# The surrogate model, which predicts what a change of stiffness does.
STRAIN_NOISE = 0.1  # of the strain: the stencil widens until noise is below it
FEWEST_FREE_KNOTS = 5  # fewer must also be held and ring like a chain, or any model would fit
SURROGATE_MISFIT = 0.25  # log of the stiffness between modes: uneven structures reach it
ATYPICAL_MODE = 0.7  # log of a mode's stiffness over the lowest modes': more marks a twist

# A loss or gain of stiffness.
SIGNIFICANT = 4.7  # deviations: by chance, one in a thousand searches of all sites reaches it
SHAPES_ALONE = 3.5  # deviations that the shapes must give, since weather moves frequencies too
FURTHER_SITE = 4.5  # deviations that each further site must add
MOST_SITES = 4  # more would fit any change
ALIKE_SITES = 0.8  # correlation above which two signatures are one place
SMALLEST_CHANGE = 0.035  # of the stiffness over one spacing: less is not worth a visit
PATTERN_ERROR = 0.15  # of a signature, along the healthy shapes: the surrogate is only a likeness
ENTRY_ERROR = 0.2  # of a signature, from sensor to sensor
MOST_MODES_GONE = 0.7  # share that may have left their lines: local damage spares some
SECOND_ORDER = 0.7  # of the change's own size: signatures are of first order

# Sensors that pass for damage.
ODD_SCORE = 4.5  # deviations by which one sensor must stand out to be set aside
ODD_SHARE = 0.25  # of the excess change, which it must account for
ANY_FAULT = 1.5  # a fault that may differ in each mode fits anything, so its evidence is divided
MOST_SET_ASIDE = 0.2  # of the sensors: with more, the structure is the simpler explanation
LEAST_GAIN_ERROR = 0.03  # a smaller one is not told from the scatter of a quiet baseline
ACT_GAIN = 1.15  # a factor: a smaller error of gain is within many sensors' data sheets

# How much must be seen.
FEWEST_MODES_FOUND = 0.5  # of the modes, for `unchanged` under shaking unlike the baseline's
FEWEST_EVENTS = 3  # in a baseline: fewer do not show what another load does to the modes
FEWEST_LOCATING = 3  # sensors: between two, any change is the same change
FEWEST_OBSERVED = 0.6  # of the sensors, for `unchanged`
LONGEST_UNOBSERVED = 0.25  # of the sensors, side by side: a longer stretch hides a 20 % loss
