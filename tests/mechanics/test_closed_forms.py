"""Frames and matrices whose modes or deflections are in the textbooks."""

import numpy as np
import pytest
from scipy import sparse

from pydependshm import InputError, Model
from pydependshm.mechanics.modes import lowest_modes
from pydependshm.structures import SpaceFrame, asce_frame, girder_bridge, truss_bridge

SECTION = {"E": 2e11, "A": 0.01, "Iy": 8e-6, "Iz": 2e-6, "J": 1e-6, "mass_per_metre": 80}
LENGTH = 5.0


def beam(elements, along=(1, 0, 0), **keys):
    end = LENGTH * np.divide(along, np.linalg.norm(along))
    nodes = {str(n): (end * n / elements).tolist() for n in range(elements + 1)}
    return {
        "nodes": nodes,
        "sections": {"steel": SECTION},
        "members": [{"part": "beam", "section": "steel", "nodes": [*nodes]}],
        "supports": {"0": "fixed"},
        "sensors": {"s": {"node": "1", "direction": "y"}},
    } | keys


def bending_hz(roots):
    squares = np.outer(np.square(roots), np.sqrt([SECTION["Iz"], SECTION["Iy"]]))
    return np.sort(squares.ravel()) * np.sqrt(2e11 / 80) / LENGTH**2 / (2 * np.pi)


@pytest.mark.parametrize("along", [(1, 0, 0), (0, 0, 1), (2, -3, 5)])
def test_a_cantilever_rings_alike_however_it_points(along):
    hertz = SpaceFrame(beam(40, along)).modes()[0]
    assert hertz[:4] == pytest.approx(bending_hz([1.87510, 4.69409]), rel=2e-3)


def test_a_simply_supported_beam_with_too_many_masses_to_solve_densely():
    supports = {"0": ["x", "y", "z", "rx"], "220": "pinned"}
    eigenvalues = lowest_modes(SpaceFrame(beam(220, supports=supports)).model, 3).eigenvalues
    expected = bending_hz([np.pi, 2 * np.pi])[:3]
    assert np.sqrt(eigenvalues) / (2 * np.pi) == pytest.approx(expected, rel=1e-5)


@pytest.mark.parametrize(("up", "inertia"), [(None, "Iy"), ([0, 1, 0], "Iz")])
def test_iy_resists_bending_towards_up(up, inertia):
    keys = beam(1, sensors={"tip": {"node": "1", "direction": "-z"}})
    keys["members"][0]["up"] = up
    model = SpaceFrame(keys).model
    row = model.sensors["tip"].toarray()[0]
    assert row.sum() == -1
    flexibility = row @ lowest_modes(model, 1).deflect(row)
    assert flexibility == pytest.approx(LENGTH**3 / (3 * 2e11 * SECTION[inertia]))


def test_a_rigid_floor_that_only_springs_in_plan_hold_still_twists():
    corners = {"a": [3, 2, 0], "b": [-3, 2, 0], "c": [-3, -2, 0], "d": [3, -2, 0]}
    spring = {"part": "isolators", "stiffness": [1e6, 2e6, 0, 0, 0, 0]}
    nodes = {"centre": [0, 0, 0]} | corners
    keys = {
        "nodes": nodes,
        "springs": [spring | {"nodes": [name]} for name in corners],
        "floors": [{"nodes": [*nodes]}],
        "supports": {name: ["z"] for name in nodes},
        "masses": dict.fromkeys(corners, 1000),
        "sensors": {"s": {"node": "a", "direction": "x"}},
    }
    twist = (1e6 * 2**2 + 2e6 * 3**2) / (1000 * 13)
    assert (2 * np.pi * SpaceFrame(keys).modes()[0]) ** 2 == pytest.approx([1000, twist, 2000])


@pytest.mark.parametrize("masses", [6, 700])
def test_a_chain_with_no_mass_at_every_other_joint(masses):
    size = 2 * masses
    stretches = sparse.eye_array(size) - sparse.eye_array(size, k=-1)
    mass = sparse.diags_array(np.tile([0.0, 3.0], masses))
    model = Model(mass, {"all": 10 * stretches.T @ stretches}, {"top": np.eye(1, size, size - 1)})
    eigenvalues, vectors, _ = lowest_modes(model, 4)
    angles = (2 * np.arange(4) + 1) * np.pi / (2 * masses + 1)
    assert eigenvalues == pytest.approx(4 * 5 / 3 * np.sin(angles / 2) ** 2)
    shapes = np.sin(np.outer(np.arange(1, masses + 1), angles)) / np.sqrt(3 * (2 * masses + 1) / 4)
    np.testing.assert_allclose(abs(vectors[1::2]), abs(shapes), atol=1e-6)


def test_damage_stiffening_and_weather_scale_the_frequencies_of_copies():
    keys = beam(2)
    keys["members"] = [
        {"part": f"beam/{n}", "section": "steel", "nodes": [n, n + 1]} for n in (0, 1)
    ]
    frame = SpaceFrame(keys)
    hertz = frame.modes()[0]
    assert frame.damaged("beam", 0.75).modes()[0] == pytest.approx(hertz / 2)
    assert frame.damaged("beam/0", 0.5).stiffened("beam/0", 2).modes()[0] == pytest.approx(hertz)
    assert frame.scaled_frequencies(0.9).modes()[0] == pytest.approx(0.9 * hertz)
    assert frame.modes()[0] == pytest.approx(hertz)
    with pytest.raises(InputError, match="no part 'deck': the parts are beam/0"):
        frame.damaged("deck", 0.1)


@pytest.mark.parametrize("describe", [asce_frame, girder_bridge, truss_bridge])
def test_the_modes_hold_all_the_mass_and_need_the_supports(describe):
    participation, _, mass = SpaceFrame(describe()).ground_coupling()
    assert participation @ participation == pytest.approx(mass, rel=1e-4)
    with pytest.raises(InputError, match="it is free to move, as at"):
        SpaceFrame(describe() | {"supports": {}, "springs": []}).modes()
