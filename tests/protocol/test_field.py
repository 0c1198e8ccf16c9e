"""Motes that come late, restart or lose the time, and a base station that goes away."""

import numpy as np
import pytest

from pydependshm.schemes.dependshm.roster import FIRST_TRIES, Roster

# Only s1 and s2 reach the base station, and each mote hears two floors each way.
LADDER = "base-1 base-2 " + " ".join(
    f"{low}-{high}" for low in range(1, 8) for high in (low + 1, low + 2) if high <= 8
)
DAMAGE = [{"place": "s4", "loss": 0.3}]


@pytest.fixture(scope="module")
def ladder(network, only_links):
    def run(**settings):
        return network(**only_links(LADDER) | settings).run(keep_timeline=False)

    return run


def missing(result):
    return [" ".join(s.name for s in r.sensors if s.status == "missing") for r in result.rounds]


def of_rounds(result, key):
    return [each[key] for each in result.to_dict()["rounds"]]


def is_all_well(result):
    return all(
        r.structure.status == "unchanged" and {s.status for s in r.sensors} == {"ok"}
        for r in result.rounds
    )


def test_a_late_mote_is_named_and_then_joins(ladder):
    late = [{"mote": "s7", "from_round": 0, "ends_round": 2}]
    result = ladder(outages=late, schedule__rounds=4)
    assert missing(result) == ["s7", "s7", "", ""]
    assert "it has no configuration" in result.rounds[1].sensors[6].evidence
    assert [mote["joined_round"] for mote in result.to_dict()["motes"]] == [1] * 6 + [3, 1]
    assert "s7 missed the set-up, and had joined by round 3" in result.warnings


def test_a_mote_that_nobody_reaches_sleeps_between_short_listens(ladder, only_links):
    result = ladder(**only_links(LADDER.replace(" 6-8", "").replace(" 7-8", "")))
    listening_s = result.motes[7].usage.radio_seconds["listen"]
    assert listening_s == pytest.approx(3 * 120 / 2 * 0.0104, rel=0.1)
    assert [warning[:33] for warning in result.warnings] == ["no configuration has reached s8: "]


@pytest.mark.parametrize("motes", [[1], [8], [3, 4], [1, 2, 3, 4, 5, 6, 7, 8]])
def test_restarted_motes_miss_one_round_and_routes_recover(ladder, motes):
    restarts = [{"mote": n, "from_round": 1, "after_s": 110, "lasts_s": 1} for n in motes]
    result, calm = ladder(outages=restarts, schedule__rounds=4), ladder(schedule__rounds=1)
    assert missing(result)[2:] == ["", ""]
    assert {f"s{n}" for n in motes} <= set(missing(result)[1].split())
    assert [r.structure.status for r in result.rounds[2:]] == ["unchanged"] * 2
    assert result.routes == calm.routes
    assert max(filter(None, of_rounds(result, "alignment_ms"))) < 1


def test_a_set_up_that_is_too_short_goes_on_between_the_rounds(ladder):
    result = ladder(schedule__setup_s=4)
    assert missing(result)[0] and missing(result)[1:] == ["", ""]
    assert [r.structure.status for r in result.rounds[1:]] == ["unchanged"] * 2


@pytest.mark.parametrize("period_s", [120, 7200])
def test_results_wait_out_the_base_station_and_the_motes_stay_in_step(ladder, period_s):
    outage = [{"mote": "base", "from_round": 2, "ends_round": 6}]
    result = ladder(outages=outage, schedule__rounds=7, schedule__period_s=period_s)
    assert is_all_well(result)
    came_in = np.arange(1, 8) + of_rounds(result, "late_rounds")
    assert came_in[0] == 1 and set(came_in[1:]) <= {6, 7}
    assert max(of_rounds(result, "alignment_ms")) < 1


def test_a_network_comes_back_from_a_blackout(ladder):
    cut = {"from_round": 1, "after_s": 110, "lasts_s": 60}
    result = ladder(outages=[{"mote": n} | cut for n in ("base", *range(1, 9))], schedule__rounds=4)
    assert [len(names.split()) for names in missing(result)] == [0, 8, 8, 0]
    assert result.rounds[3].structure.status == "unchanged"


def test_motes_that_are_cut_off_for_long_search_and_find_the_time_again(network, only_links):
    """Crystals as poor as these bring that about within the hour."""
    cut = [{"mote": n, "from_round": 2, "ends_round": 16} for n in (5, 6)]
    poor = [{"mote": 8, "drift_ppm": 900}]
    emulation = network(outages=cut, motes__each=poor, schedule__rounds=18, **only_links(LADDER))
    starts, radio = [], emulation.motes[7].radio
    radio.start = lambda start=radio.start: starts.append(emulation.network.now_s) or start()
    result = emulation.run(keep_timeline=False)
    index, into_s = np.divmod(np.subtract(starts, emulation.schedule.setup_s), 120)
    searching = set(index[(into_s > 100) & (into_s < 110) & (index >= 0)])
    assert 14 in searching and searching <= set(range(5, 15))
    assert missing(result) == ["", *["s5 s6"] * 15, "", ""]
    assert {r.structure.status for r in result.rounds} == {"unchanged"}


@pytest.mark.parametrize("period_s", [600, 86_400, 600_000])
def test_samples_line_up_and_nothing_is_asked_for_twice(network, only_links, period_s):
    emulation, asks = network(schedule__period_s=period_s, **only_links(LADDER)), []
    emulation.network.sniff(lambda _, frame: frame[10:12] == b"\x44\x26" and asks.append(frame))
    result = emulation.run(keep_timeline=False)
    assert is_all_well(result) and not asks
    worst_ms = max(mote["clock_uncertainty_ms"] for mote in result.to_dict()["motes"])
    assert max(of_rounds(result, "alignment_ms")) < min(2 * worst_ms, 0.5)


def test_free_clocks_are_named_and_blamed_on_nothing_else(ladder):
    result = ladder(motes__time_sync=False, schedule__period_s=600)
    assert np.all(np.diff(of_rounds(result, "alignment_ms")) > 1)
    for each in result.rounds:
        assert each.structure.status == "unknown" and "the clocks of s1" in each.structure.evidence
        assert {sensor.status for sensor in each.sensors} == {"unverified"}


def test_damage_is_located_when_most_frames_are_lost(ladder):
    result = ladder(radio__extra_loss=0.6, damage=DAMAGE, schedule__period_s=600)
    assert [r.structure.gist for r in result.rounds[1:]] == ["damaged at s4"] * 2
    assert not any(s.status == "faulty" for r in result.rounds for s in r.sensors)


def test_looking_for_a_dead_mote_is_rationed_to_once_an_hour():
    roster, spent = Roster({1: "far", 2: "near"}, period_s=600), np.zeros((600, 2), int)
    for row in spent:
        tries = roster.grant_tries({1, 2}, free={2})
        row[:], tries[1], tries[2] = (tries[1], tries[2]), 0, 0
    assert spent[:FIRST_TRIES].all()
    assert spent[300:].sum(axis=0) == pytest.approx([50, 600], abs=1)
