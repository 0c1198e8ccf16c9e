"""The structure's modes: finding them, following them, and measuring their shapes.

**Finding the modes.** A recording above 1.5 kHz is decimated if its first mode needs that. At most
524,288 samples are used, bursts are turned down, and more than 24 channels are reduced to 24 to 64
principal components. Subspace identification runs in bands a factor of 3 apart. A pole must be
stable as the model order grows, and stand out from both flanks of the spectrum seen through a
spatial filter for its shape, which parts close modes. A peak too steady for 0.4 % damping is
machinery, and so are its harmonics.

**Tracking.** `check` seeks every mode from 45 % below its healthy frequency to 31 % above, by its
MAC, and fits a resonance. The sensors' digests hold lines for the lowest 12 modes, or 4 on a mote;
there a dense array takes the first and three higher ones, which damage bends more. If need be a PC
moves those lines after the modes, and judges the sensors again.
"""
