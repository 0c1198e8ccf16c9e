"""The same descriptions, built and solved by OpenSees."""

import runpy
import tomllib
from itertools import count, pairwise
from pathlib import Path

import numpy as np
import pytest

from pydependshm import Model
from pydependshm.mechanics.modes import lowest_modes
from pydependshm.structures import SpaceFrame, asce_frame, girder_bridge, truss_bridge

EXAMPLES = Path(__file__).parents[2] / "examples"
FREEDOMS = ["x", "y", "z", "rx", "ry", "rz"]
MODES = 10


def pavilion():
    return tomllib.loads((EXAMPLES / "pavilion.toml").read_text())


def pavilion_on_springs():
    """With a leaning, turned column, a spring between two nodes, and one to the ground."""
    keys = pavilion()
    keys["nodes"] |= {"sw0": [-1, -0.5, 0], "footing": [-1, -0.5, 0]}
    keys["members"][0]["up"] = [1, 2, 0]
    keys["springs"] = [
        {"part": "bearing", "nodes": ["footing", "sw0"], "stiffness": [3e7, 4e7, 9e7, 1e5, 0, 1e6]},
        {"part": "soil", "nodes": ["footing"], "stiffness": [5e7, 2e7, 8e7, 1e6, 2e6, 3e6]},
    ]
    keys["supports"] = {"se0": "pinned", "ne0": "fixed", "nw0": ["y", "z", "rz"]}
    keys["masses"]["ne2"] = [3000, 2000, 1000, 500, 700, 900]
    keys["sensors"]["lift"] = {"node": "sw1", "direction": "-z"}
    return keys


def build(ops, keys):
    ops.wipe()
    ops.model("basic", "-ndm", 3, "-ndf", 6)
    tags = count(1)
    nodes = {name: next(tags) for name in keys["nodes"]}
    for name, position in keys["nodes"].items():
        ops.node(nodes[name], *map(float, position))
    for name, mass in keys.get("masses", {}).items():
        ops.mass(nodes[name], *map(float, mass if isinstance(mass, list) else [mass] * 3 + [0] * 3))
    for name, held in keys.get("supports", {}).items():
        held = {"fixed": FREEDOMS, "pinned": FREEDOMS[:3]}.get(str(held), held)
        ops.fix(nodes[name], *(int(freedom in held) for freedom in FREEDOMS))
    for floor in keys.get("floors", []):
        ops.rigidDiaphragm(3, *(nodes[name] for name in dict.fromkeys(floor["nodes"])))
    for member in keys["members"]:
        for ends in pairwise(member["nodes"]):
            is_column = keys["nodes"][ends[0]][:2] == keys["nodes"][ends[1]][:2]
            up = member.get("up", [1, 0, 0] if is_column else [0, 0, 1])
            section = keys["sections"][member["section"]]
            add_member(ops, next(tags), [nodes[end] for end in ends], section, up)
    for spring in keys.get("springs", []):
        ends = [nodes[name] for name in spring["nodes"]]
        if len(ends) == 1:
            ends.append(next(tags))
            ops.node(ends[1], *ops.nodeCoord(ends[0]))
            ops.fix(ends[1], *[1] * 6)
        for direction, stiffness in enumerate(spring["stiffness"], 1):
            ops.uniaxialMaterial("Elastic", tag := next(tags), float(stiffness))
            ops.element("zeroLength", tag, *ends, "-mat", tag, "-dir", direction)
    return nodes


def add_member(ops, tag, ends, section, up):
    modulus, area, mass = (float(section.get(key, 0)) for key in ("E", "A", "mass_per_metre"))
    if section.get("Iy"):
        shear = modulus / (2 * (1 + section.get("poisson", 0.3)))
        figures = area, modulus, shear, *(float(section[key]) for key in ("J", "Iy", "Iz"))
        ops.geomTransf("Linear", tag, *map(float, up))
        ops.element("elasticBeamColumn", tag, *ends, *figures, tag, "-mass", mass)
    else:
        ops.uniaxialMaterial("Elastic", tag, modulus)
        ops.element("Truss", tag, *ends, area, tag, "-rho", mass)


@pytest.mark.parametrize(
    "describe", [asce_frame, girder_bridge, truss_bridge, pavilion, pavilion_on_springs]
)
def test_frequencies_and_shapes_agree(describe, opensees):
    keys = describe()
    nodes = build(opensees, keys)
    opensees.constraints("Transformation")
    eigenvalues = opensees.eigen("-fullGenLapack", MODES)
    hertz, shapes = SpaceFrame(keys).modes()
    assert (2 * np.pi * hertz[:MODES]) ** 2 == pytest.approx(eigenvalues, rel=1e-6)

    def reading(sensor, mode):
        axis = 1 + "xyz".index(sensor["direction"][-1])
        sign = -1 if sensor["direction"][0] == "-" else 1
        return sign * opensees.nodeEigenvector(nodes[sensor["node"]], mode + 1, axis)

    for mode, own in enumerate(shapes.T[:MODES]):
        theirs = np.array([reading(sensor, mode) for sensor in keys["sensors"].values()])
        # The girder's axial mode moves none of its sensors.
        if np.linalg.norm(own) > 1e-6 * np.linalg.norm(shapes[:, 0]):
            assert (own @ theirs) ** 2 / (own @ own) / (theirs @ theirs) == pytest.approx(1), mode


def test_the_exported_building_has_the_modes_of_the_original(opensees, tmp_path, monkeypatch):
    monkeypatch.setattr("sys.argv", ["opensees_export.py", str(tmp_path / "building.npz")])
    script = runpy.run_path(str(EXAMPLES / "opensees_export.py"), run_name="__main__")
    model = Model.load(tmp_path / "building.npz")
    assert [*model.groups] == ["storey1", "storey2", "storey3", "storey4"]
    for doubled in (None, "storey2/columns", "storey4/beam"):
        script["build"](doubled)
        eigenvalues, vectors, _ = lowest_modes(model, 4, {doubled: 2})
        assert eigenvalues == pytest.approx(opensees.eigen(4), rel=1e-6)
        own = np.ravel([row @ vectors[:, 1] for row in model.sensors.values()])
        theirs = np.array([opensees.nodeEigenvector(10 * n, 2, 1) for n in range(1, 5)])
        assert own / own[0] == pytest.approx(theirs / theirs[0])
