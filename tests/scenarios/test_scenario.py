import numpy as np
import pytest

from pydependshm.errors import InputError
from pydependshm.monitor.results import DamageSite, RoundResult, SensorVerdict, StructureVerdict
from pydependshm.scenarios.loading import load_scenario
from pydependshm.scenarios.motion import motion_of
from pydependshm.scenarios.scoring import tally_round
from pydependshm.scenarios.sensing import resample
from pydependshm.scenarios.site import mote_positions, radio_channel
from pydependshm.scenarios.truth import ActiveFault, Script, Truth
from pydependshm.schemes.nodes import Nodes
from pydependshm.structures import ShearFrame

NAMES = tuple(f"s{number}" for number in range(1, 11))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("[radio]\nextra_los = 0.1", "radio.extra_los: unknown key; did you mean extra_loss?"),
        ("[radoi]\nextra_loss = 0.1", "radoi: unknown key; did you mean radio?"),
        ("extra_loss = 0.1", "did you mean radio.extra_loss?"),
        ("[radio]\nextra_loss = 20", "radio.extra_loss: should be less than or equal to 1"),
        ("[radio]\nextra_loss = nan", "radio.extra_loss: should be a finite number"),
        ("[structure]\nkind = 'bean'", "structure.kind: unknown value 'bean'; did you mean beam?"),
        ("[structure]\nsensors = 100000", "structure.sensors: should be less than or equal"),
        ("[schedule]\nrounds = true", "schedule.rounds: should be a valid integer"),
        ("[[faults]]\nsensor = 1\nkind = 'drfit'", "faults.1.kind: unknown fault 'drfit'; did you"),
        ("[[faults]]\nkind = 'bias'", "faults.1: give either a sensor, a node or a share"),
        ("[[faults]]\nsensor = 's11'", "faults.1.sensor: no sensor 's11'; the 10 sensors run"),
        ("[faults]\nsensor = 1", "with double brackets"),
        ("[[damage]]\nlos = 0.3", "damage.1.los: unknown key; did you mean loss?"),
        ("[[damage]]\nplace = 3", "damage.1.loss: this key is needed"),
        ("[[damage]]\nloss = 0.3\nfrom_round = 4\nends_round = 4", "must come after"),
        ("[[deaths]]\nmote = 'x'", "deaths.1.mote: no sensor 'x'"),
        ("[motes]\naccelerometer = 'shma'", "did you mean shm_a?"),
        ("[motes]\nhardware = 'absent.toml'", "absent.toml"),
        ("[baseline]\nrounds = 1000\n[structure]\nsensors = 500", "baseline.rounds: the healthy"),
        ("[schedule]\nrounds = 100000", "at most 50,000 rounds"),
        ("extends = 'frame1'", "did you mean frame10?"),
        ("format = 2", "this version reads format 1, not 2"),
        ("[structure]\nkind = beam", "(at line 2, column 8): 'kind = beam'"),
        ("[structure]\nlength_m = 50", 'length_m needs kind = "beam"'),
        ("", "bad.toml"),
    ],
)
def test_a_mistake_names_its_key(dependshm, tmp_path, text, message):
    (tmp_path / "bad.toml").write_text(text)
    outcome = dependshm("emulate", tmp_path / "bad.toml", "--json")
    assert (outcome.code, outcome.out) == (2, "")
    assert message in outcome.err
    assert outcome.err.count("\n") == 1


def test_a_misspelt_built_in_name_gets_a_near_match():
    with pytest.raises(InputError, match="did you mean span100"):
        load_scenario("span10")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_files_saved_on_windows_are_read(tmp_path, encoding):
    (tmp_path / "a.toml").write_bytes('name = "Brücke"\r\nseed =\xa03\r\n'.encode(encoding))
    scenario = load_scenario(tmp_path / "a.toml")
    assert (scenario.name, scenario.seed) == ("Brücke", 3)


def test_extends_keeps_what_is_not_replaced(tmp_path):
    (tmp_path / "a.toml").write_text('extends = "frame10"\ndamage = []\n[schedule]\nrounds = 3')
    scenario = load_scenario(tmp_path / "a.toml")
    assert (scenario.schedule.rounds, scenario.schedule.window_s) == (3, 53.76)
    assert (len(scenario.faults), scenario.damage) == (2, [])


def test_settings_reach_one_entry_or_all():
    scenario = load_scenario("frame10", {"damage.loss": 0.1, "faults.2.from_round": 7})
    assert [damage.loss for damage in scenario.damage] == [0.1, 0.1]
    assert [fault.from_round for fault in scenario.faults] == [5, 7]
    with pytest.raises(InputError, match="from 1 to 2"):
        load_scenario("frame10", {"faults.0.size": 1})


def test_frame10_follows_the_papers_timetable():
    script = Script(load_scenario("frame10"), ShearFrame(10).layout)
    assert [len(script.truth(n - 1).faults) for n in (4, 5, 19, 20, 42)] == [0, 1, 1, 2, 2]
    assert [len(script.truth(n - 1).damage) for n in (29, 30, 39, 40)] == [0, 2, 2, 0]


def test_span100_fills_the_field_with_a_fifth_faulty():
    scenario = load_scenario("span100")
    motion = motion_of(scenario)
    nodes = Nodes.of(motion.layout, motion.names)
    assert np.ptp(mote_positions(scenario, motion.layout, nodes)[1:, :2], axis=0) == pytest.approx(
        [441, 50], abs=1
    )
    script = Script(scenario, motion.layout)
    assert len(script.truth(0).faulty) == 20
    assert script.truth(0).faults == script.truth(4).faults
    redrawn = Script(load_scenario(scenario, {"faults.redraw": True}), motion.layout)
    assert redrawn.truth(0).faults != redrawn.truth(1).faults


def test_links_and_noise_traces_reach_the_channel(tmp_path):
    (tmp_path / "noise.txt").write_text("-98\n\n-71 # a burst\n")
    (tmp_path / "a.toml").write_text(
        '[radio]\nnoise_trace = "noise.txt"\nlinks = [{between = ["base", 2], loss_db = inf},'
        '{between = ["s1", "s3"], loss_db = 70, one_way = true}]'
    )
    channel, _ = radio_channel(load_scenario(tmp_path / "a.toml"), Nodes.of(None, NAMES))
    assert channel.links_db == {(0, 2): np.inf, (2, 0): np.inf, (1, 3): 70}
    assert channel.noise_trace_dbm == [-98, -71]


def test_resampling_gives_a_sine_at_drifting_times():
    times = np.arange(1000.0)
    shifts = 2.3 + times * 1e-3
    expected = np.sin(2 * np.pi * 0.3 * (times + shifts))
    assert resample(np.sin(2 * np.pi * 0.3 * times), shifts) == pytest.approx(expected, abs=3e-3)


def test_resampling_does_not_widen_a_gap():
    signal = np.ones(100)
    signal[40:43] = np.nan
    assert np.flatnonzero(np.isnan(resample(signal, np.full(100, 0.01)))).tolist() == [40, 41, 42]


def test_scores_match_a_count_by_hand():
    statuses = {"s1": "faulty", "s3": "missing", "s4": "unverified"}
    sensors = tuple(SensorVerdict(name, statuses.get(name, "ok")) for name in NAMES)
    structure = StructureVerdict("damaged", (DamageSite("s6", 9), DamageSite("s2", 8)))
    truth = Truth((ActiveFault("s1", "bias"), ActiveFault("s2", "lag")), (("s5", 0.3), ("s9", 0.3)))
    tally = tally_round(RoundResult("", 0, 1, sensors, (), structure), truth, NAMES, tolerance=1)
    assert tally.scores() == {
        "fault_accuracy": 8 / 10,
        "fault_recall": 1 / 2,
        "fault_false_alarms": 1 / 8,
        "damage_recall": 1 / 2,
        "damage_false_alarms": 1,
        "damage_detection": 1 / 2 - 1,
        "damage_detection_by_place": 1 / 2 - 1 / 8,
    }
