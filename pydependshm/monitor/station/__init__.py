"""What a base station makes of the motes' few spectral lines: a residual like that of a PC.

A sensor regresses itself and its trusted neighbours on a weighted sum that follows a mode, and
sends a frequency, a noise level and one amplitude each. A mode's lines reach from about 8 % below
it to 5 % above, and beyond them a mote gives only a bound. Every line of every healthy segment is a
sample of the shapes' covariance, so three rounds are enough to learn it.
"""
