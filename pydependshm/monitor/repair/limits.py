"""The numbers that decide whether and how a faulty sensor's samples are changed."""

CHECKED_SENSORS = 3  # good ones rebuilt too, to test the expected R2; one under familiar shaking
REBUILD_MARGIN = 2.0  # squared distance from the estimate over the estimate's own error: beyond it,
# the samples are further from the truth than the estimate is
UNDO_MARGIN = 4.0  # the same for undone samples, which are kept unless they are plainly still wrong
UNDO_LEFT = 0.5  # of the estimate's power: a smaller distance is never plainly wrong
PEAK_R2 = 0.5  # the least to expect of an estimate that replaces clipped peaks
SPIKE_SCORE = 5.0  # deviations from the estimate: Gaussian noise reaches it once in two million
SPAN_EVIDENCE = 25.0  # log likelihood for a stretch at either end being free of the fault
RELIABLE_FIT = 0.8  # squared correlation with the estimate from which it measures a gain best
GAIN_ERROR = 0.02  # of a measured gain, at best
TRANSIENT_GAIN_ERROR = 0.1  # and in an earthquake
UNEVEN_GAIN_ERROR = 0.5  # and band by band, where most sensors are unrelated
LEAST_RISE = 0.1  # of an offset: a smaller slope may be the structure's own slow motion
WHOLE_LAG = 0.15  # samples: a lag this near to a whole number is taken for it
