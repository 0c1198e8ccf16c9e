"""The fastest peers of the kernels: numba loops, compiled for this CPU.

They take the savings that ours do: each channel binned once, a table of c ln c, copies of the
histogram counted in turn, passes that vectorise, and no allocation or check inside a loop.
"""

import numpy as np
from numba import njit

# All of fastmath but the licence to forget NaN, which marks a missing measurement.
KEEPING_NAN = {"reassoc", "contract", "arcp", "nsz", "afn"}
COUNT_LOGS = np.arange(4096) * np.log(np.maximum(np.arange(4096), 1))
COPIES = 4

fast = njit(fastmath=True, error_model="numpy")


@fast
def count_log(count):
    return COUNT_LOGS[count] if count < len(COUNT_LOGS) else count * np.log(count)


@fast
def bin_signal(x, bins, indices):
    low = high = x[0]
    for i in range(len(x)):
        low = x[i] if x[i] < low else low
        high = x[i] if x[i] > high else high
    scale, last = bins / (high - low), np.int32(bins - 1)
    for i in range(len(x)):
        indices[i] = min(np.int32((x[i] - low) * scale), last)


@fast
def binned_information(first, second, bins, cells, counts):
    """The last two are workspaces."""
    samples = len(first)
    for i in range(samples):
        cells[i] = first[i] * np.uint16(bins) + second[i]
    counts[:] = 0
    for i in range(samples // COPIES):
        for copy in range(COPIES):
            counts[copy, cells[COPIES * i + copy]] += 1
    for i in range(samples // COPIES * COPIES, samples):
        counts[0, cells[i]] += 1
    joint = counts[0]
    for copy in range(1, COPIES):
        for cell in range(len(joint)):
            joint[cell] += counts[copy, cell]
    total = count_log(samples)
    for cell in range(len(joint)):
        total += count_log(joint[cell])
    for i in range(bins):
        row = column = 0
        for j in range(bins):
            row += joint[np.uint32(i * bins + j)]
            column += joint[np.uint32(j * bins + i)]
        total -= count_log(row) + count_log(column)
    return total / samples


@fast
def information(x, y, bins):
    indices = np.empty((2, len(x)), np.uint8)
    bin_signal(x, bins, indices[0])
    bin_signal(y, bins, indices[1])
    cells, counts = np.empty(len(x), np.uint16), np.empty((COPIES, bins * bins), np.uint32)
    return binned_information(indices[0], indices[1], bins, cells, counts)


@fast
def pair_information(channels, pairs, bins):
    indices = np.empty(channels.shape, np.uint8)
    for channel in range(len(channels)):
        bin_signal(channels[channel], bins, indices[channel])
    cells = np.empty(channels.shape[1], np.uint16)
    counts, nats = np.empty((COPIES, bins * bins), np.uint32), np.empty(len(pairs))
    for pair in range(len(pairs)):
        first, second = indices[pairs[pair, 0]], indices[pairs[pair, 1]]
        nats[pair] = binned_information(first, second, bins, cells, counts)
    return nats


@njit(fastmath=KEEPING_NAN, error_model="numpy")
def kalman(F, H, Q, R, y, x0, P0):
    """BLAS predicts. Scalar updates for a diagonal R follow, always in the short form P - K H P."""
    size = len(x0)
    states, cross, transposed = np.empty((len(y), size)), np.empty(size), F.T.copy()
    before, P, product = x0, P0.copy(), np.empty((size, size))
    for step in range(len(y)):
        x = states[step]
        np.dot(F, before, x)
        np.dot(F, P, product)
        np.dot(product, transposed, P)
        for i in range(size):
            for j in range(size):
                P[i, j] += Q[i, j]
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
        before = x
    return states


@fast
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
