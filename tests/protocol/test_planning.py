"""Slots and routes, against brute force."""

import re
from itertools import combinations

import numpy as np
import pytest

from pydependshm.emulator import Channel, load_hardware, path_gains_db
from pydependshm.errors import InputError
from pydependshm.schemes.dependshm.calls import call_slots
from pydependshm.schemes.dependshm.slots import plan_slots
from pydependshm.schemes.routing import Survey, shortest_routes

RADIO = load_hardware().radio


def field(motes, seed):
    along = np.linspace(0, 4.5 * motes, motes + 1)
    across = np.random.default_rng(seed).uniform(0, 10, motes + 1)
    gains = path_gains_db(Channel(), np.column_stack([along, across]), seed)
    return Survey(gains, RADIO.transmit_dbm, RADIO.sensitivity_dbm)


def four_nearest(motes):
    return [sorted(range(motes), key=lambda other: abs(other - n))[1:5] for n in range(motes)]


@pytest.mark.parametrize("seed", range(3))
def test_motes_that_share_a_slot_cannot_disturb_each_others_listeners(seed):
    survey, neighbours = field(200, seed), four_nearest(200)
    slots = plan_slots(survey, neighbours)
    assert len({slot.number for slot in slots}) <= 60
    for pair in combinations(range(200), 2):
        if slots[pair[0]].number != slots[pair[1]].number:
            continue
        for talker, other in (pair, pair[::-1]):
            listeners = [n + 1 for n, near in enumerate(neighbours) if talker in near]
            heard = RADIO.transmit_dbm[slots[other].top_power] + survey.gains_db[other + 1]
            assert heard[[talker + 1, *listeners]].max() < RADIO.sensitivity_dbm


def test_each_mote_is_just_loud_enough_and_hears_all_who_may_ask():
    survey, neighbours = field(100, 0), four_nearest(100)
    slots = plan_slots(survey, neighbours)
    for sensor, slot in enumerate(slots):
        listeners = [n for n, near in enumerate(neighbours) if sensor in near]
        weakest = survey.gains_db[sensor + 1, [n + 1 for n in listeners]].min()
        is_safe = [dbm + weakest >= RADIO.sensitivity_dbm + 6 for dbm in RADIO.transmit_dbm]
        assert slot.power == [*is_safe[:-1], True].index(True)
        covered = {n for first, count in slot.listener_runs for n in range(first, first + count)}
        assert covered >= {slots[n].number for n in listeners}


@pytest.mark.parametrize("avoid", [(), (3, 4, 20)])
def test_routes_are_the_shortest(avoid):
    survey = field(60, 1)
    routes, links = shortest_routes(survey, avoid), survey.link_costs.copy()
    links[list(avoid)] = np.inf
    costs = np.r_[0, np.full(60, np.inf)]
    for _ in range(60):  # Bellman and Ford
        costs = np.minimum(costs, (costs[:, None] + links).min(axis=0))
    np.testing.assert_array_equal(routes.cost, costs)
    for address in range(1, 61):
        path = [0, *routes.path(address)]
        assert links[path[:-1], path[1:]].sum() == costs[address]


def test_a_period_that_is_too_short_is_refused(network):
    with pytest.raises(InputError, match=r"schedule\.period_s: DependSHM needs from \d+ to"):
        network(schedule__period_s=30)


def test_the_least_period_that_is_named_will_do(network):
    with pytest.raises(InputError) as refusal:
        network(schedule__period_s=30)
    least_s = int(re.search(r"from (\d+)", str(refusal.value))[1])
    result = network(schedule__period_s=least_s).run()
    assert {sensor.status for each in result.rounds for sensor in each.sensors} == {"ok"}


@pytest.mark.parametrize("seed", range(3))
def test_a_call_reaches_each_mote_before_its_turn_and_undisturbed(seed):
    survey = field(150, seed)
    routes = shortest_routes(survey)
    slots = call_slots(survey, routes)
    assert max(slots) < 100
    for child, parent in enumerate(routes.parent[1:], 1):
        assert slots[parent] < slots[child]
        others = [n for n, slot in enumerate(slots) if slot == slots[parent] and n != parent]
        assert survey.gains_db[others, child].max(initial=-np.inf) < RADIO.sensitivity_dbm


def test_noise_makes_weak_links_dear_and_motes_louder():
    gains = np.array([[-np.inf, -70, -86], [-70, -np.inf, -70], [-86, -70, -np.inf]])
    levels = RADIO.transmit_dbm, RADIO.sensitivity_dbm
    quiet, noisy = Survey(gains, *levels), Survey(gains, *levels, [-98, -80] * 50)
    assert [shortest_routes(survey).parent[2] for survey in (quiet, noisy)] == [0, 1]
    assert noisy.link_costs[0, 2] == 4 * quiet.link_costs[0, 2]  # half get through, each way
    assert [RADIO.transmit_dbm[survey.power_for(0, [1])] for survey in (quiet, noisy)] == [-15, -7]


def test_a_window_that_a_mote_cannot_hold_is_refused(network):
    long = {"schedule__window_s": 860.16, "schedule__period_s": 3600, "baseline__rounds": 4}
    with pytest.raises(InputError, match=r"memory.*shorten schedule\.window_s"):
        network(structure__sensors=3, **long)
