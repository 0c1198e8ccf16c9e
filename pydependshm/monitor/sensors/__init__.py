"""Which sensors are faulty.

**The digest.** Its profile, of 102 bytes, holds for each quarter of the round the power in 16
bands, the mean, the spread, the smallest step, the share at the extremes, the longest flat run,
spikes and gaps. Its lines are the Fourier coefficients of each half-overlapping Hann segment, at 2
bytes each.

**A sensor's own samples.** Limits are multiples of the worst in the baseline, with these floors.
`check` makes the first three tests on the file's samples, before any rounding or resampling.

- stuck: one value for 32 samples or more, unless the neighbours' converters rested too.
- precision: steps of over a quarter of a standard deviation, and coarser than in the baseline.
- clipping: over 2 % of a quarter at its highest or lowest value.
- spikes: three or more outliers that do not ring as a knock would, unless nearly all neighbours
  have them too.
- bias, drift: the mean moves by over one standard deviation, or rises by 1.5, and by more than when
  healthy. Offsets that nearly all neighbours share are excused, and so is gravity that comes, goes
  or changes its unit in most channels.

An offset is an `advisory`, and the sensor stays trusted. It is `act` if the sensor may have turned
or come off: over 6 standard deviations and over 0.25 g or, where the unit is unknown, over 50
standard deviations or near 1 g in a common unit.

**Pairs** are compared for the whole round and for each quarter. The least tolerances are 2 dB of
gain, 3 dB of noise, a reversal, 1.5 samples of lag, 11 degrees with 1.1 dB for debonding, and a
loss of 88 % of the information, -log(1 - coherence squared). A tolerance is the larger of that and
four standard deviations of the healthy rounds (five for a quarter), widened for a short baseline. A
measure that scatters too much on a pair is not used there. Changes that another level of excitation
over a constant noise floor could explain are discounted.

**Unfamiliar shaking** is an event, a round 3 times briefer than any healthy one, or one 8 times as
strong (an event: 3 times). These tests then apply:

- Transmissibility to the 8 most coherent sensors, in bands of a sixth of an octave, from one
  transform of the whole round. A band is weighted by its coherence and by how well it repeated in
  the baseline.
- A fault must fit better than health even without the neighbour that disagrees most, and explain 40
  % of the misfit. The clearest is settled first. `ok` needs evidence against a wrong gain and a
  reversal.
- A gain that differs between bands by over 5 times is given as that of the whole signal.
- noise is a steady floor that has risen 4 times more than the other sensors'; stuck covers over 1 %
  of the shaking's energy; clipping and precision are judged against the whole event.

**The baseline itself** is cut into pieces, and each is tested against the rest. A sensor's healthy
state is its commonest, unless that is far larger than every other sensor. Of faults that fill all
the data, only a dead sensor, or one 30 times the size of those coherent with it, is warned of.
Spikes and offsets are learnt as they are.

**The paper's detector** takes 16 bins over each round's range, and calls a sensor faulty if `|w -
w_ref| / w` is above 0.5, decided again without faulty neighbours. The paper does not say how
neighbours are combined; w is their mean.
"""
