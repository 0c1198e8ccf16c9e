"""Damage and faults of whole nodes on three-dimensional structures, and what would have shown."""

from dataclasses import replace

import numpy as np
import pytest

import pydependshm
from pydependshm.structures import loosen_channels, rotate_channels
from tests.monitor.structure_cases import ASCE, CHAIN, GIRDER, TRUSS, judged, learnt, shaken

NODE = ["south3x", "south3y", "south3z"]


def faults(result):
    return {sensor.name: sensor.fault for sensor in result.sensors if sensor.severity}


def test_a_storey_without_braces_is_found_in_both_directions():
    sites = judged("asce", ASCE.damaged("storey1", 1), 1).structure.damage
    assert {(site.sensor[-1], site.direction, site.side) for site in sites} == {
        ("1", "x", None),
        ("1", "y", None),
    }


@pytest.mark.parametrize(("face", "direction", "side"), [("east", "y", "+x"), ("south", "x", "-y")])
def test_one_brace_is_found_with_its_side(face, direction, side):
    result = judged("asce", ASCE.damaged(f"storey2/{face}/a", 1), 2)
    (site,) = result.structure.damage
    assert (site.sensor, site.direction, site.side, site.part) == (
        f"{face}2",
        direction,
        side,
        None,
    )
    assert not faults(result)


@pytest.mark.parametrize("side", ["south", "north"])
def test_the_side_of_a_deck_comes_from_the_data(side):
    sites = judged("girder", GIRDER.damaged(f"deck36/{side}", 0.5), 3).structure.damage
    assert sites[0].sensor in (f"{side}36z", f"{side}40z")


def test_a_chord_is_found_between_its_sensors():
    (site,) = judged("truss", TRUSS.damaged("chord2north", 0.4), 4).structure.damage
    assert site.sensor in ("north2x", "north3x")


def test_a_rough_and_coarse_model_names_the_part_and_its_loss():
    verdict = judged("girder model", GIRDER.damaged("deck28/north", 0.4), 5).structure.to_dict()
    (site,) = verdict["damage"]
    assert (site["part"], site["loss"]) == ("deck28/north", pytest.approx(0.4, abs=0.12))


def test_a_turned_node_is_measured_and_turned_back():
    baseline, true = learnt("truss"), shaken(TRUSS, 60, 6)
    turned = rotate_channels(true, *NODE[:2], 20)
    (result,) = pydependshm.check(baseline, turned).rounds
    assert faults(result) == dict.fromkeys(NODE[:2], "rotated")
    assert result.sensors[true.names.index(NODE[0])].size == pytest.approx(20, abs=2)
    assert result.structure.status == "unchanged"
    error = pydependshm.repair(baseline, turned).data - true.data
    assert error.std() < (turned.data - true.data).std() / 8


def test_a_loose_node_rings_and_a_dead_one_is_silent():
    baseline, true = learnt("truss"), shaken(TRUSS, 60, 7)
    (loose,) = pydependshm.check(baseline, loosen_channels(true, NODE, 9)).rounds
    assert faults(loose) == dict.fromkeys(NODE, "loose")
    assert loose.sensors[true.names.index(NODE[2])].size == pytest.approx(9, rel=0.1)
    noise = np.random.default_rng(0).normal(0, 0.1 * true.data.std(axis=0), true.data.shape)
    silent = replace(true, data=np.where(np.isin(true.names, NODE), noise, true.data))
    (dead,) = pydependshm.check(baseline, silent).rounds
    assert faults(dead) == dict.fromkeys(NODE, "dead")
    assert {loose.structure.status, dead.structure.status} == {"unchanged"}


def test_detectable_is_neither_a_boast_nor_an_excuse():
    least = learnt("chain").detectable.loss
    found = {
        share: sum(
            judged("chain", CHAIN.damaged(place, share * loss), seed).structure.status
            != "unchanged"
            for place, loss in least.items()
            for seed in range(2)
        )
        for share in (1, 0.5)
    }
    assert len(least) == 8 and found[1] >= 15 and found[0.5] < 14


def test_a_round_says_what_it_would_have_shown():
    loud, quiet = (judged("chain", CHAIN, 8, noise=noise).structure for noise in (0.1, 0.6))
    assert loud.headline.startswith("a loss of") and "would have shown" in loud.headline
    assert set(loud.to_dict()["detectable"]) == {"frequency_drop", "loss"}
    assert all(quiet.detectable.loss[place] > loss for place, loss in loud.detectable.loss.items())


def test_the_rate_of_false_alarms_sets_the_limits(dependshm, tmp_path):
    np.save(healthy := tmp_path / "healthy.npy", shaken(CHAIN, 1200, 0).data)
    later, alarms, drops = shaken(CHAIN, 1500, 9).data, [], []
    for rate in (0.5, 1e-4):
        options = "--fs", 50, "--window", 30, "--false-alarms", rate, "--json"
        said = dependshm("learn", healthy, "-o", path := tmp_path / "b", *options).json
        drops.append(said["detectable"]["frequency_drop"])
        rounds = pydependshm.check(path, later).rounds
        alarms.append(np.mean([result.structure.status != "unchanged" for result in rounds]))
    assert 0 == alarms[1] < alarms[0] <= 0.5 and drops[1] > 1.5 * drops[0]
    with pytest.raises(pydependshm.InputError, match="false_alarms= must be a share"):
        pydependshm.learn(healthy, fs=50, false_alarms=5)


@pytest.mark.parametrize("degrees", [90, 180])
def test_a_far_turn_is_no_swap_and_no_change(degrees):
    turned = rotate_channels(shaken(TRUSS, 60, 6), *NODE[:2], degrees)
    (result,) = pydependshm.check(learnt("truss"), turned).rounds
    assert (faults(result), result.structure.status) == (
        dict.fromkeys(NODE[:2], "rotated"),
        "unchanged",
    )
