"""How the weather moves the modes, so that what remains can be judged.

Each frequency is fitted as a piecewise linear function of each condition, at lags from 0 to 120
hours. A piece or a condition is kept only if it helps on weeks that were held out. With no table,
or where a condition is unknown or far outside its range, the modes are judged against each other.
Mode shapes are learnt as they move with their frequencies, and that is taken out too.
"""
