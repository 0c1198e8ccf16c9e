import pickle

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pydependshm.core.digest import PROFILE_BYTES, Digest, Plan
from pydependshm.core.shape import ShapeReference, compute_shape, decode_shapes

PLAN = Plan(256, 20, tuple(range(1, 18)), (10, 11, 12, 13, 15, 40, 41, 42))
BANDS = np.array([[0, 5], [5, 3]])
SHAPE = np.array([1.0, -0.6, 0.3, 0.8])


def digest_of(plan, lines, scales):
    raw = bytes(PROFILE_BYTES) + bytes(np.asarray(scales, np.uint8)) + lines.astype("i1").tobytes()
    return Digest.from_bytes(plan, raw)


def network(seed, scale=64):
    rng = np.random.default_rng(seed)
    motion = rng.normal(size=(20, 8, 2)) * np.array([5, 12, 30, 15, 4, 10, 25, 10])[:, None]
    lines = [np.clip(part * motion + rng.normal(0, 2, motion.shape), -127, 127) for part in SHAPE]
    return [digest_of(PLAN, member, scale + rng.integers(0, 2, 8)) for member in lines]


def reference():
    return ShapeReference(BANDS, np.tile(np.rint(32767 * SHAPE), (2, 1)).astype(np.int16))


def decoded(digests):
    return decode_shapes([compute_shape(reference(), digests[0], digests[1:])], [reference()])


@given(st.integers(0, 1000), st.integers(0, 254))
def test_agrees_with_numpy_at_any_scale(seed, scale):
    digests = network(seed, scale)
    local = decoded(digests)
    for mode, (first, count) in enumerate(BANDS):
        lines = np.stack([digest.spectra()[:, first : first + count] for digest in digests], axis=2)
        motion = lines @ SHAPE
        power = np.sum(abs(motion) ** 2, axis=0)
        amplitudes = np.einsum("slm,sl->m", lines, motion.conj()).real / np.sqrt(20 * power.sum())
        noise = (np.sum(abs(lines) ** 2) / 20 - amplitudes @ amplitudes) / 3
        bins = np.array(PLAN.line_bins[first : first + count])
        position = (np.average(bins, weights=power**2) - bins[0]) / np.ptp(bins)
        assert local.amplitudes[mode, 0] == pytest.approx(amplitudes, abs=2e-4 * amplitudes[0])
        assert local.noise[mode, 0] == pytest.approx(noise, rel=0.07)
        assert local.position[mode, 0] == pytest.approx(position, abs=0.005)


def test_lost_segments_and_absent_neighbours_leave_the_amplitudes():
    digests = network(1)
    whole = decoded(digests)
    digests[1].lines[:4] = -128
    digests[2].lines[5:] = -128
    partial = decoded([*digests[:3], None])
    assert partial.members[0].tolist() == [True, True, False, False]
    assert partial.share[0] == pytest.approx(0.8, abs=0.01)
    assert partial.amplitudes[:, 0, :2] == pytest.approx(whole.amplitudes[:, 0, :2], rel=0.03)
    assert not partial.amplitudes[:, 0, 2:].any()


def test_a_sensor_without_segments_or_a_cut_shape_says_nothing():
    digests = network(2)
    assert not any(compute_shape(reference(), Digest(PLAN), digests[1:]))
    cut = compute_shape(reference(), digests[0], digests[1:])[:-1]
    assert not decode_shapes([cut], [reference()]).members.any()


def test_sizes_on_the_air():
    four = ShapeReference(np.zeros((4, 2), np.int64), np.ones((4, 5), np.int16))
    assert four.shape_bytes == 58
    assert four.to_bytes()[:4] == bytes([4, 0, 4, 0])
    assert pickle.loads(pickle.dumps(four)).to_bytes() == four.to_bytes()


def test_the_largest_round_at_full_scale_does_not_overflow():
    plan = Plan(1024, 4096, tuple(range(1, 18)), tuple(range(1, 257)))
    digest = digest_of(plan, np.full((4096, 256, 2), -127), [64] * 256)
    widest = ShapeReference(np.array([[0, 256]]), np.full((1, 9), -32768, np.int16))
    local = decode_shapes([compute_shape(widest, digest, [digest] * 8)], [widest])
    assert local.amplitudes == pytest.approx(-127 * np.sqrt(2 * 256), rel=1e-3)


@given(st.integers(0, 10**6))
def test_any_reference_and_any_lines_are_safe(seed):
    rng = np.random.default_rng(seed)
    digests = [
        digest_of(PLAN, rng.integers(-127, 128, (20, 8, 2)), rng.integers(0, 256, 8))
        for _ in range(9)
    ]
    bands = rng.choice([0, 1, 3, 7, 8, 65535], (12, 2))
    wild = ShapeReference(bands, rng.integers(-32768, 32768, (12, 9)).astype(np.int16))
    local = decode_shapes([compute_shape(wild, digests[0], digests[1:])], [wild])
    assert np.isfinite(local.amplitudes).all()
    assert not local.amplitudes[(bands[:, 0] >= 8) | (bands[:, 1] == 0)].any()
