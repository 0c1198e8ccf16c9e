import matplotlib
import numpy as np
import pytest
from matplotlib.figure import Figure
from scipy.signal import welch

from pydependshm import InputError
from pydependshm.monitor.spectrum import mean_spectrum
from pydependshm.report.plots.style import LONGEST_LABEL, labels

pytestmark = pytest.mark.filterwarnings("error", "ignore:Glyph")


def drawn(result, *arguments, **options):
    ax = Figure(dpi=50).subplots()
    assert result.plot(*arguments, ax=ax, **options) is ax
    ax.figure.draw_without_rendering()
    return ax


def test_a_checks_tables_agree_with_its_json(frame_check):
    rounds = frame_check.to_dict()["rounds"]
    sensors = frame_check.to_dataframe()
    assert list(sensors.status) == [s["status"] for r in rounds for s in r["sensors"]]
    assert list(sensors.query("status == 'faulty'")["round"]) == [2, 3]
    assert sensors.repair_quality.dtype == float
    table = frame_check.to_dataframe("rounds")
    assert list(table.damage) == [(), (), ("s4",)]
    assert list(table.mode_1_hz) == pytest.approx(
        [r["modes"][0]["frequency_hz"] for r in rounds], 1e-5
    )


def test_the_rounds_name_the_part_its_loss_and_what_would_have_shown(asce_check):
    table, first = asce_check.to_dataframe("rounds"), asce_check.rounds[0].structure.detectable
    assert list(table.part) == list(table.place) == [(), ("storey2/east",)]
    assert table.loss[1] == pytest.approx((0.6,), abs=0.1)
    assert table.detectable_drop[0] == first.frequency_drop
    assert table.detectable_loss[0] == first.loss


def test_a_table_of_frequencies_gives_what_needs_no_sensors(table_check):
    baseline = table_check.baseline
    assert list(baseline.to_dataframe().column) == ["f1", "f2", "f3"]
    assert table_check.to_dataframe("rounds").structure.iloc[-1] == "changed"
    assert len(drawn(baseline, "frequency", mode=2).lines[-1].get_ydata()) == 168
    assert drawn(table_check).has_data()
    for kind in ("spectrum", "shape", "layout", "mii", "detectable"):
        with pytest.raises(InputError, match=r"table of frequencies.*are verdicts, frequency$"):
            table_check.plot(kind)
    with pytest.raises(InputError, match="ask for the table 'rounds'"):
        table_check.to_dataframe()
    with pytest.raises(InputError, match="ask for the table 'modes'"):
        baseline.to_dataframe("shapes")


def test_a_baselines_tables(frame_check):
    baseline = frame_check.baseline
    assert list(baseline.to_dataframe().frequency_hz) == [m.frequency_hz for m in baseline.modes]
    shapes = baseline.to_dataframe("shapes").pivot(index="sensor", columns="mode", values="shape")
    np.testing.assert_array_equal(shapes[2], baseline.modes[1].shape)


def test_an_emulations_tables_hold_the_truth_and_the_charge(emulated):
    result, _ = emulated
    faults = result.to_dataframe().dropna(subset="true_fault")
    assert set(zip(faults.sensor, faults.true_fault, strict=True)) == {
        ("s2", "polarity"),
        ("s6", "missing"),
    }
    assert list(result.to_dataframe("rounds").true_damage) == [(), (), ("s4",), ("s4",)]
    motes = result.to_dataframe("motes")
    np.testing.assert_allclose(motes.radio_mah, result.charge_mah[..., 0].sum(axis=0))


def test_a_studys_tables_and_plots(study):
    assert list(study.to_dataframe()["radio.extra_loss"]) == [0, 0.2]
    assert study.to_dataframe("failures").empty
    assert drawn(study).get_ylabel() == study.charts[0].panels[0].y_label


@pytest.mark.parametrize(
    "kind",
    [
        "verdicts",
        "layout",
        "mii",
        "repair",
        "spectrum",
        "frequency",
        "shape",
        "curvature",
        "detectable",
    ],
)
def test_a_checks_plots(frame_check, kind):
    ax = drawn(frame_check, kind)
    assert ax.has_data()
    assert ax.get_xlabel()


def test_plots_show_the_results_own_numbers(frame_check, emulated):
    hertz = drawn(frame_check, "frequency", mode=2).lines[-1].get_ydata()
    assert list(hertz) == [result.modes[1].frequency_hz for result in frame_check.rounds]
    marks = {line.get_label(): line.get_ydata() for line in drawn(frame_check, "layout").lines}
    heights = {point.name: point.position[2] for point in frame_check.baseline.layout.sensors}
    assert (list(marks["needs a visit"]), list(marks["damage"])) == (
        [heights["s2"]],
        [heights["s4"]],
    )
    measured, rebuilt = (line.get_ydata() for line in drawn(frame_check, "repair").lines)
    assert np.std(measured) / np.std(rebuilt) == pytest.approx(0.5, abs=0.05)
    result, _ = emulated
    tops = [bar.vertices[:, 1].max() for bar in drawn(result, "charge").collections[-1].get_paths()]
    np.testing.assert_allclose(tops[:5], result.charge_mah.mean(axis=0).sum(axis=1)[:5])
    assert tops[5] == pytest.approx(result.charge_mah[:3, 5].sum() / 3)  # until it died


def test_the_timeline_shows_every_transmission_of_the_busy_part(emulated):
    result, _ = emulated
    (image,) = drawn(result, "radio").images
    left, right, *_ = image.get_extent()
    start_s = result.deployment.schedule.start_s(result.timeline.round_index)
    for pixels, intervals in zip(
        image.get_array(), result.timeline.intervals.values(), strict=True
    ):
        dark = np.flatnonzero(pixels.sum(axis=1) < 1)
        sends = np.array([i[2:] for i in intervals if i.state == "transmit"]) / 1e9 - start_s
        columns = ((sends - left) / (right - left) * len(pixels)).astype(int)
        sending = {c for first, last in columns for c in range(first, last + 1)}
        assert set(dark) == sending & set(range(len(pixels)))


def test_names_are_not_read_as_mathematics(awkward_check):
    assert matplotlib.rcParams["text.parse_math"]
    assert r"\$\frac{1\$ \\$" in [
        text.get_text() for text in drawn(awkward_check).get_yticklabels()
    ]
    assert r"\$g\$" in drawn(awkward_check, "repair").get_ylabel()


def test_shortened_names_stay_distinct():
    names = [
        f"Tower_north_LAT{level}_accelerometer_031deg_{axis}" for level in (27, 41) for axis in "XY"
    ]
    short = set(labels(names).values())
    assert (len(short), max(map(len, short))) == (4, LONGEST_LABEL)


def test_unknown_choices_list_the_known_ones(frame_check, awkward_check):
    with pytest.raises(InputError, match="the tables are sensors, rounds"):
        frame_check.to_dataframe("motes")
    with pytest.raises(InputError, match=r"no plot 'layout'.*verdicts"):
        awkward_check.plot("layout")
    with pytest.raises(InputError, match="mode must be from 1 to 5"):
        frame_check.baseline.plot("shape", mode=0)


def test_every_repr_is_short(frame_check, emulated, study):
    result, _ = emulated
    latest = frame_check.rounds[-1]
    assert "s2" in repr(latest)
    assert "s4" in repr(latest)
    for shown in (frame_check, frame_check.baseline, latest, latest.modes[0], result, study):
        assert len(repr(shown)) < 200
    assert len(repr(result.motes[0])) < 200


def test_the_spectrum_is_welchs():
    data = np.random.default_rng(0).normal(5, [1, 2, 3], (4096, 3))
    hertz, density = welch(data[:, :2], 50, nperseg=256, axis=0)
    data[:, 2] = np.nan
    np.testing.assert_allclose(
        mean_spectrum([data], 50, 256)[:, 1:-1], [hertz[1:-1], density.mean(axis=1)[1:-1]]
    )
