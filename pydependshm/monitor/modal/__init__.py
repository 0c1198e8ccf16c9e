"""The structure: its modes, the joining of local shapes, and finding and locating damage.

**Finding the modes.** A recording above 1.5 kHz is decimated if its first mode needs that. At most
524,288 samples are used, bursts are turned down, and more than 24 channels are reduced to 24 to 64
principal components. Subspace identification runs in bands a factor of 3 apart. A pole must be
stable as the model order grows, and stand out from both flanks of the spectrum seen through a
spatial filter for its shape, which parts close modes. A peak too steady for 0.4 % damping is
machinery, and so are its harmonics.

**Tracking.** The lowest 12 modes are tracked, or 4 on a mote's 24 lines; there a dense array takes
the first and three higher ones, which damage bends more. A mode's lines reach from about 8 % below
it to 5 % above, and beyond them a mote gives only a bound. `check` seeks every mode from 24 % below
to 31 % above by its MAC, fits a resonance, and if need be moves the lines and judges again.

**Local shapes.** A sensor regresses itself and its trusted neighbours on a weighted sum that
follows the mode, and sends a frequency, a noise level and one amplitude each. An untrusted sensor
is not used for the verdict; its reported entry comes from its rebuilt signal or its neighbours.

**Scatter.** Every line of every healthy segment is a sample of the shapes' covariance, so three
rounds are enough. It is widened to what whole rounds showed, and in each round by its noise, lost
segments and frequency shift.

**Location.** Models are drawn through the sensors of each direction, and those whose frequencies
rise like the measured ones are kept. Supports are inferred from the lowest modes if the layout
gives none. A second damaged place must show in more than one mode. The reported loss is that over
one sensor spacing. One sensor's gain is an `advisory` within 15 %, and any other change at a single
sensor leaves it `unverified`.

**Curvature** is along the layout's main axis, with the narrowest smoothing that kept noise under a
tenth of the healthy curvature.
"""
