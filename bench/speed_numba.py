"""The loops that a numba user would write: the fastest peers of the kernels."""

import numpy as np
from numba import njit

# All of fastmath but the licence to forget NaN, which marks a missing measurement.
FAST = {"reassoc", "contract", "arcp", "nsz", "afn"}


@njit(fastmath=True)
def information(x, y, bins):
    x_low = x_high = x[0]
    y_low = y_high = y[0]
    for i in range(len(x)):
        x_low, x_high = min(x_low, x[i]), max(x_high, x[i])
        y_low, y_high = min(y_low, y[i]), max(y_high, y[i])
    x_scale, y_scale = bins / (x_high - x_low), bins / (y_high - y_low)
    counts = np.zeros((bins, bins), np.int64)
    for i in range(len(x)):
        row = min(int((x[i] - x_low) * x_scale), bins - 1)
        column = min(int((y[i] - y_low) * y_scale), bins - 1)
        counts[row, column] += 1
    rows, columns = np.zeros(bins), np.zeros(bins)
    for row in range(bins):
        for column in range(bins):
            rows[row] += counts[row, column]
            columns[column] += counts[row, column]
    total = 0.0
    for row in range(bins):
        for column in range(bins):
            count = counts[row, column]
            if count > 0:
                total += count * np.log(count * len(x) / (rows[row] * columns[column]))
    return total / len(x)


@njit(fastmath=FAST)
def kalman(F, H, Q, R, y, x, P):
    """Scalar updates for a diagonal R, in the short form P - K H P, which is half our work."""
    size = len(x)
    states, cross, transposed = np.empty((len(y), size)), np.empty(size), F.T.copy()
    for step in range(len(y)):
        x = F @ x
        P = F @ P @ transposed + Q
        for m in range(len(H)):
            if np.isnan(y[step, m]):
                continue
            spread, surprise = R[m, m], y[step, m]
            for i in range(size):
                total = 0.0
                for j in range(size):
                    total += P[i, j] * H[m, j]
                cross[i] = total
                spread += H[m, i] * total
                surprise -= H[m, i] * x[i]
            for i in range(size):
                gain = cross[i] / spread
                x[i] += gain * surprise
                for j in range(size):
                    P[i, j] -= gain * cross[j]
        states[step] = x
    return states


@njit(fastmath=True)
def steady(closed_loop, gain, y):
    size, measurements = gain.shape
    states = np.zeros((len(y) + 1, size))
    for step in range(len(y)):
        for i in range(size):
            total = 0.0
            for j in range(size):
                total += closed_loop[i, j] * states[step, j]
            for j in range(measurements):
                total += gain[i, j] * y[step, j]
            states[step + 1, i] = total
    return states[1:]
