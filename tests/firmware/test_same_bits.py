"""Every integer kernel gives the same bits on the PC and on XScale.

The shadow repeats each call on XScale, and raises if a result or any byte of memory differs.
"""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

pytest.importorskip("unicorn")

from nesc_port.xscale.machine import BUILD, Machine
from nesc_port.xscale.shadow import MismatchError, Shadow
from pydependshm.core.binding import ffi, lib
from pydependshm.core.digest import BANDS, NO_SAMPLE, Block, Plan, compute_digest
from pydependshm.core.kalman_fixed import MAX_MODES, SENSORS, FixedKalman, native_model
from pydependshm.core.smoother import SmootherFilter

seeds = st.integers(0, 2**32 - 1)
words = st.integers(-32768, 32767)


@pytest.fixture(scope="module")
def shadow(xscale):
    return Shadow(Machine(BUILD / "core.elf"))


def signed(bits):
    return st.integers(-(2 ** (bits - 1)), 2 ** (bits - 1) - 1)


@st.composite
def plans(draw):
    segment = draw(st.sampled_from([64, 128, 512]))

    def bins(count, highest):
        return tuple(sorted(draw(st.permutations(range(1, highest + 1)))[:count]))

    lines = bins(draw(st.integers(1, 24)), segment // 2 - 1)
    return Plan(segment, draw(st.integers(4, 12)), bins(BANDS + 1, segment // 2), lines)


def any_block(draw, plan):
    """The same motion at every sensor, plus noise: from silent to clipped, with gaps and spikes."""
    rng = np.random.default_rng(draw(seeds))
    motion = np.random.default_rng(0).normal(size=plan.round_samples)
    signal = motion + draw(st.sampled_from([0.1, 1])) * rng.normal(size=len(motion))
    signal = signal * draw(st.sampled_from([3000, -500, 1e6, 2, 0])) + draw(words) // 4
    samples = np.clip(signal, -32767, 32767).astype(np.int16)
    for value in (NO_SAMPLE, 32767):
        samples[rng.integers(len(samples), size=draw(st.integers(0, 2)))] = value
    held = len(samples) - draw(st.sampled_from([0, 0, 70]))
    return Block(samples[:held], draw(st.integers(-8192, 8192)), draw(signed(52)))


def any_struct(draw, ctype):
    """Words of every size, from all small to all over the range."""
    limit = draw(st.sampled_from([300, 4, 3000, 32767]))
    data = ffi.new(ctype)
    view = np.frombuffer(ffi.buffer(data), np.int16)
    view[:] = np.random.default_rng(draw(seeds)).integers(-limit // 4, limit, len(view))
    return data


@given(st.integers(0, 2**64 - 1), signed(32), signed(64), signed(64))
def test_arithmetic(shadow, value, log, y, x):
    for name in ("dsh_bit_length", "dsh_log2", "dsh_sqrt"):
        assert getattr(shadow.lib, name)(value) == getattr(lib, name)(value)
    for name in ("dsh_sin", "dsh_cos"):
        assert getattr(shadow.lib, name)(value & 0xFFFF) == getattr(lib, name)(value & 0xFFFF)
    assert shadow.lib.dsh_exp2(log) == lib.dsh_exp2(log)
    assert shadow.lib.dsh_atan2(y, x) == lib.dsh_atan2(y, x)


@given(plans(), st.integers(0, 4), st.data())
def test_digest_pair_verdict_and_shape(shadow, plan, neighbours, data):
    draw, core = data.draw, shadow.lib
    with shadow.installed():
        own, *others = (compute_digest(plan, any_block(draw, plan)) for _ in range(neighbours + 1))
        sensor = any_struct(draw, "dsh_sensor_reference *")
        pairs = shadow.ffi.new("dsh_pair[]", lib.DSH_MAX_NEIGHBOURS)
        for index, other in enumerate(others):
            pair = any_struct(draw, "dsh_pair_reference *")
            core.dsh_pair_compare(
                plan.native, sensor, pair, own.native, other.native, pairs + index
            )

        previous = ffi.new("dsh_verdict[]", lib.DSH_MAX_NEIGHBOURS)
        profile = ffi.addressof(own.native, "profile")
        for index in range(lib.DSH_VERDICT_PASSES):
            verdict = ffi.new("dsh_verdict *")
            core.dsh_verdict_decide(sensor, profile, pairs, previous, neighbours, verdict)
            previous[index] = verdict[0]

        reference = any_struct(draw, "dsh_shape_reference *")
        reference.modes, reference.neighbours = draw(st.integers(1, 4)), neighbours
        for mode in reference.mode:
            mode.first_line %= len(plan.line_bins)
            mode.line_count = 1 + mode.line_count % (len(plan.line_bins) - mode.first_line)
        natives, trusted = [other.native for other in others], draw(st.integers(0, 255))
        shape = ffi.new("dsh_shape *")
        core.dsh_shape_compute(plan.native, reference, own.native, natives, trusted, shape)
    assert shadow.counts["dsh_digest_compute"]


@given(st.integers(1, 8), st.integers(1, 20), seeds, st.data())
def test_smoother(shadow, inputs, tap_pairs, seed, data):
    weights = np.random.default_rng(seed).normal(size=(inputs, 2 * tap_pairs)) / 10
    samples = data.draw(arrays(np.int16, (inputs, data.draw(st.integers(1, 200)))))
    offsets, scales = (data.draw(arrays(np.int16, inputs)) // share for share in (1, 32))
    with shadow.installed():
        design = SmootherFilter.from_weights(weights, data.draw(st.integers(0, 2 * tap_pairs - 1)))
        design.run(list(samples), offsets.tolist(), scales.tolist())
    assert shadow.counts["dsh_smoother_push"]


@given(arrays(np.int16, st.tuples(st.just(2), st.integers(1, 500))), st.integers(1, 40))
def test_information(shadow, samples, bins):
    core, pointer, count = shadow.lib, shadow.pointer, samples.shape[1]
    indices = np.zeros(samples.shape, np.uint8)
    with shadow.installed():
        for signal, binned in zip(samples, indices, strict=True):
            binning = ffi.new("dsh_binning *", {"bins": bins})
            core.dsh_binning_fit(binning, pointer(signal), count)
            core.dsh_binning_apply(binning, pointer(signal), count, pointer(binned))
        histogram = ffi.new("uint32_t[]", core.dsh_histogram_cells(bins))
        core.dsh_histogram_add(*map(pointer, indices), count, bins, histogram)
        assert core.dsh_mutual_information(histogram, bins) >= 0
        assert core.dsh_symmetric_kl(histogram, bins) >= 0


@given(st.integers(1, MAX_MODES), st.integers(1, SENSORS), seeds, st.booleans(), st.data())
def test_kalman(shadow, modes, sensors, seed, may_freeze, data):
    rng = np.random.default_rng(seed)
    poles = np.exp(rng.uniform(0.03, 3, modes) * (1j - data.draw(st.sampled_from([0, 0.02, 0.3]))))
    noise = np.full(sensors, data.draw(st.sampled_from([0, 0.1, 3])))
    samples = (rng.normal(size=(sensors, 40)) * data.draw(st.sampled_from([50, 1e5]))).clip(
        NO_SAMPLE, 32767
    )
    with shadow.installed():
        model = native_model(
            poles, np.full(modes, 0.6 - 0.7j), rng.normal(size=(sensors, modes)), noise
        )
        running = FixedKalman(model, may_freeze=may_freeze)
        running.run(dict(enumerate(samples[1:].astype(np.int16), 1)), range(sensors), 40)
        running.expected_r2(0)
    assert shadow.counts["dsh_kalman_fixed_run"]


@given(st.binary(min_size=1, max_size=lib.DSH_MAX_BODY), st.integers(0, 0xFFFE), st.data())
def test_packets(shadow, body, source, data):
    core = shadow.lib
    with shadow.installed():
        content = shadow.ffi.new("uint8_t[]", list(body))
        fields = {"source": source, "kind": lib.DSH_PACKET_RESULTS, "round": source // 3}
        packet = ffi.new("dsh_packet *", {**fields, "body": content, "size": len(body)})
        frame = ffi.new("dsh_frame *")
        core.dsh_packet_write(packet, frame)
        flip = data.draw(st.sampled_from([0, 1, 128]))
        frame.payload[data.draw(st.integers(0, frame.length - 1))] ^= flip
        code = core.dsh_packet_read(source, frame.payload, frame.length, ffi.new("dsh_packet *"))
    assert (code == lib.DSH_OK) == (flip == 0)


@pytest.mark.parametrize(
    ("source", "name", "arguments"),
    [
        ("int dsh_bit_length(long long x) { return 0; }", "dsh_bit_length", lambda: [5]),
        (
            "void dsh_binning_fit(short *b, short *s, int n) { b[0] = s[0]; b[1] = s[1] + 1; }",
            "dsh_binning_fit",
            lambda: [ffi.new("dsh_binning *"), [3, 4], 2],
        ),
    ],
)
def test_a_difference_is_noticed(cross_compile, source, name, arguments):
    wrong = Shadow(Machine(cross_compile(source)))
    with pytest.raises(MismatchError, match=name):
        getattr(wrong.lib, name)(*arguments())
