from dataclasses import replace

import numpy as np
import pytest

from pydependshm import learn, read
from pydependshm.monitor.damage.assess import assess_local_shapes, local_shapes
from pydependshm.monitor.rounds import to_blocks, to_digests
from pydependshm.monitor.station.reference import LineReference
from pydependshm.recordings.site.layout import Layout, Point
from pydependshm.structures import Beam, ShearFrame, simulate

FRAME = ShearFrame(8, frequency_hz=2.5, unevenness=0.2, seed=3)


class Rig:
    """Rounds go straight to the base station, with the trusted sensors given."""

    def __init__(self, structure, layout, excitation="ambient", signs=1, **options):
        self.excitation, self.signs = excitation, signs
        healthy = simulate(structure, 360, excitation=excitation, seed=0)
        healthy = replace(healthy, data=healthy.data * signs)
        self.baseline = learn(healthy, layout=layout, window=60, **options)
        self.model = LineReference.from_arrays(self.baseline.structure.to_arrays())

    def digests(self, structure, gains=1, **conditions):
        data = simulate(structure, 60, excitation=self.excitation, seed=7, **conditions).data
        blocks = to_blocks(data * gains * self.signs, self.baseline.means, self.baseline.quantum)
        return to_digests(self.baseline.plan, blocks)

    def assess(self, structure, untrusted=(), **conditions):
        digests = self.digests(structure, **conditions)
        trusted = [name not in untrusted for name in structure.names]
        shapes = [self.model.patches.local_shape(n, digests, trusted) for n in range(len(digests))]
        assessment = assess_local_shapes(self.baseline, shapes, trusted)
        return assessment.modes, assessment.verdict

    def sites(self, structure, **conditions):
        return [int(site.sensor[1:]) for site in self.assess(structure, **conditions)[1].damage]


@pytest.fixture(scope="module", params=["base", "ambient"])
def rig(request):
    return Rig(FRAME, FRAME.layout, request.param)


def test_a_healthy_round_gives_the_true_modes(rig):
    modes, verdict = rig.assess(FRAME)
    true_hz, shapes = FRAME.modes()
    assert verdict.status == "unchanged"
    for mode, frequency, shape in zip(modes[:4], true_hz, shapes.T, strict=False):
        shape = shape / abs(shape).max() * np.sign(shape @ mode.shape)
        assert mode.frequency_hz == pytest.approx(frequency, rel=0.015)
        assert mode.shape == pytest.approx(shape, abs=0.04)
    second = modes[1]
    assert second.curvature[1:-1] == pytest.approx(np.diff(second.shape, 2) / 3**2, abs=0.004)


@pytest.mark.parametrize("level", [0.2, 5])
@pytest.mark.parametrize("shift", [0.97, 1.03])
def test_weather_is_not_damage(rig, level, shift):
    modes, verdict = rig.assess(FRAME.scaled_frequencies(shift), level=level, noise_floor=0.05)
    assert verdict.status in ("unchanged", "changed")
    assert modes[1].frequency_hz == pytest.approx(shift * FRAME.modes()[0][1], rel=0.012)


@pytest.mark.parametrize("loss", [0.15, 0.4])
@pytest.mark.parametrize("place", [1, 2, 5, 8])
def test_damage_is_located(rig, place, loss):
    assert rig.sites(FRAME.damaged(place, loss)) == [place]


def test_the_evidence_gives_the_size(rig):
    evidence = rig.assess(FRAME.damaged(4, 0.25))[1].evidence
    assert 18 <= int(evidence.removeprefix("stiffness loss of about ").split("%")[0]) <= 32


def test_two_places(rig):
    assert sorted(rig.sites(FRAME.damaged(3, 0.3).damaged(7, 0.2))) == [3, 7]


def test_an_untrusted_sensor_fills_its_entry_but_has_no_say(rig):
    gains = np.where(np.arange(8) == 4, 0.5, 1)
    modes, verdict = rig.assess(FRAME, untrusted=["s5"], gains=gains)
    assert verdict.status == "unchanged"
    assert modes[0].shape[4] == pytest.approx(0.5 * rig.baseline.modes[0].shape[4], rel=0.05)
    assert rig.sites(FRAME.damaged(5, 0.2), untrusted=["s5"], gains=gains)[0] in (5, 6)


def test_a_silent_sensor_is_interpolated_and_lost_segments_are_borne(rig):
    digests = rig.digests(FRAME)
    digests[2] = None
    digests[5].lines[::3] = -128
    shapes = [rig.model.patches.local_shape(n, digests, [True] * 8) for n in range(8)]
    assessment = assess_local_shapes(rig.baseline, shapes, [True] * 8)
    assert assessment.verdict.status == "unchanged"
    assert assessment.modes[0].shape == pytest.approx(rig.baseline.modes[0].shape, abs=0.03)


def test_a_small_gain_error_is_not_damage(rig):
    verdict = rig.assess(FRAME, gains=np.where(np.arange(8) == 3, 0.88, 1))[1]
    assert verdict.status == "unchanged"
    assert verdict.unobserved == ("s4",)


def test_unknown_without_sensors_or_without_motion(rig):
    verdict = rig.assess(FRAME.damaged(2, 0.3), untrusted=FRAME.names[2:])[1]
    assert (verdict.status, verdict.unobserved) == ("changed", FRAME.names[2:])
    assert rig.assess(FRAME, untrusted=FRAME.names[4:])[1].status == "unknown"
    assert assess_local_shapes(rig.baseline, [None] * 8, [True] * 8).verdict.status == "unknown"
    modes, verdict = rig.assess(FRAME, level=0, noise_floor=0.05)
    assert verdict.status == "unknown"
    assert np.isnan(modes[0].frequency_hz)


def test_garbled_shapes_give_a_verdict_all_the_same(rig):
    rng, size = np.random.default_rng(0), rig.model.patches.references[0].shape_bytes
    for _ in range(30):
        verdict = assess_local_shapes(
            rig.baseline, [rng.bytes(size) for _ in range(8)], [True] * 8
        ).verdict
        assert verdict.evidence


def test_without_a_layout_damage_is_a_change():
    modes, verdict = Rig(FRAME, None).assess(FRAME.damaged(4, 0.2))
    assert (verdict.status, verdict.damage, modes[0].curvature) == ("changed", (), None)


def test_supports_are_inferred_and_directions_honoured():
    signs = np.array([1, -1] * 4)
    points = zip(FRAME.layout.sensors, signs, strict=True)
    layout = Layout(tuple(replace(p, direction="+x" if sign > 0 else "-x") for p, sign in points))
    rig = Rig(FRAME, layout, signs=signs)
    assert [rig.sites(FRAME.damaged(place, 0.25)) for place in (1, 6)] == [[1], [6]]


def test_a_deck_on_a_motes_budget_with_a_quarter_untrusted():
    beam, rng = Beam(100), np.random.default_rng(0)
    points = [
        replace(point, position=(point.position[0], rng.uniform(0, 50), 0.0))
        for point in beam.layout.points
    ]
    rig = Rig(beam, Layout(tuple(points)), neighbours=4, max_lines=24)
    untrusted = rng.choice(beam.names, 25, replace=False)
    assert rig.model.patches.references[50].shape_bytes == 58
    assert rig.sites(beam, untrusted=untrusted) == []
    for place in 17, 50:
        assert abs(rig.sites(beam.damaged(place, 0.35), untrusted=untrusted)[0] - place) <= 2


def test_every_stored_array_is_checked(rig):
    arrays = rig.model.to_arrays()
    for name, array in arrays.items():
        spoilt = [array[None], array.astype("S3")]
        if array.dtype.kind == "f":
            spoilt.append(array * np.nan)
        if name in ("healthy.tracked", "patches.members", "patches.bands"):
            spoilt.append(array + 1000)
        for wrong in spoilt:
            with pytest.raises(ValueError, match=name):
                LineReference.from_arrays({**arrays, name: wrong})


@pytest.mark.parametrize(
    ("path", "fs"),
    [
        ("palisaden/ambient.npy", 100),
        ("heritage_court/dherita1.asc", 40),
        ("heritage_court/dherita2.asc", 40),
        ("wind_tower/tower.tdms", None),
    ],
)
def test_real_structures_are_never_damaged_even_on_a_made_up_chain(measured, path, fs):
    recording = read(measured / path, fs=fs)
    data, names = recording.data[:90000], recording.names
    cut = 2 * len(data) // 3
    chain = Layout(tuple(Point(name, (0, 0, 3.0 * n)) for n, name in enumerate(names, 1)))
    baseline = learn(replace(recording, data=data[:cut]), layout=chain)
    for start in cut, len(data) - baseline.round_samples:
        rows = data[start : start + baseline.round_samples]
        digests = to_digests(baseline.plan, to_blocks(rows, baseline.means, baseline.quantum))
        for untrusted in range(-1, len(names)):
            trusted = np.arange(len(names)) != untrusted
            shapes = local_shapes(baseline, digests, trusted)
            verdict = assess_local_shapes(baseline, shapes, trusted).verdict
            assert verdict.status != "damaged"
