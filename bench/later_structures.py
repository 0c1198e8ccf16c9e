"""Two structures that were built only after the surrogates were frozen, and never tuned on."""

import math
from itertools import pairwise, product

from tuned_structures import Description, member, steel


def jacket() -> Description:
    """An offshore platform of 60 m on four battered legs, with five bays of crossed braces.

    The parts are such as `bay3/leg0` and `bay3/face0`. Two opposite legs carry sensors of two axes
    at each level.
    """
    corners = [(-1, -1), (1, -1), (1, 1), (-1, 1)]
    nodes, members, sensors = Description(), [], Description()
    for level, (leg, (x, y)) in product(range(6), enumerate(corners)):
        here, beside = f"n{level}_{leg}", f"n{level}_{(leg + 1) % 4}"
        nodes[here] = [x * (12 - level), y * (10 - level), 12 * level]
        if not level:
            continue
        below, across = f"n{level - 1}_{leg}", f"n{level - 1}_{(leg + 1) % 4}"
        members.append(member(f"bay{level}/leg{leg}", "leg", below, here))
        members.append(member(f"bay{level}/face{leg}", "brace", below, beside))
        members.append(member(f"bay{level}/face{leg}", "brace", across, here))
        members.append(member("frames", "frame", here, beside))
        if leg < 2:
            members.append(member("frames", "frame", here, f"n{level}_{leg + 2}"))
        if leg in (0, 2):
            sensors |= {f"{here}{axis}": {"node": here, "direction": axis} for axis in "xy"}
    masses = {node: 250_000 if node.startswith("n5") else 25_000 for node in nodes}
    return {
        "format": 1,
        "nodes": nodes,
        "sections": {
            "leg": steel(0.12, 0.024, 0.024, 0.048),
            "brace": steel(0.022, 7e-4, 7e-4, 1.4e-3),
            "frame": steel(0.03, 1.3e-3, 1.3e-3, 2.6e-3),
        },
        "members": members,
        "supports": {f"n0_{leg}": "pinned" for leg in range(4)},
        "masses": masses | {"n5_0": 330_000},  # a crane
        "sensors": sensors,
    }


def curved_footbridge() -> Description:
    """A steel box of 72 m, curved in plan to a radius of 90 m, on two inclined legs.

    The parts are stretches of 6 m, such as `box4`, and `strut0` and `strut1`. Seven stations
    measure both edges vertically, and four of them the inner edge sideways.
    """

    def at(metres: float, outwards: float, z: float = 0) -> list[float]:
        angle, radius = (metres - 36) / 90, 90 + outwards
        return [radius * math.sin(angle), radius * math.cos(angle) - 90, z]

    edges, spine = {"inner": -2, "outer": 2}, [f"spine{k}" for k in range(25)]
    nodes = {name: at(3 * k, 0) for k, name in enumerate(spine)}
    members = [member(f"box{k // 2}", "box", *ends) for k, ends in enumerate(pairwise(spine))]
    for k, (edge, outwards) in product(range(25), edges.items()):
        nodes[f"{edge}{k}"] = at(3 * k, outwards)
        members.append(member("brackets", "bracket", spine[k], f"{edge}{k}"))
    for number, (foot, top) in enumerate([(12, 7), (60, 17)]):
        nodes[f"foot{number}"] = at(foot, 0, -8)
        members.append(member(f"strut{number}", "strut", f"foot{number}", spine[top]))
    sensors = Description()
    for k, edge in product((2, 5, 9, 12, 15, 19, 22), edges):
        axes = "yz" if edge == "inner" and k in (5, 9, 15, 19) else "z"
        sensors |= {f"{edge}{k}{a}": {"node": f"{edge}{k}", "direction": a} for a in axes}
    return {
        "format": 1,
        "nodes": nodes,
        "sections": {
            "box": steel(0.08, 0.011, 0.04, 0.022),
            "bracket": steel(0.012, 0.002, 2e-4, 1e-4),
            "strut": steel(0.04, 0.002, 0.008, 0.005),
        },
        "members": members,
        "supports": {f"{edge}{k}": ["y", "z"] for edge, k in product(edges, (0, 24))}
        | {"foot0": "fixed", "foot1": "fixed"},
        "masses": {f"{edge}{k}": 700 for edge, k in product(edges, range(25))},
        "sensors": sensors,
    }
