"""Two structures that were built only after the design of the structure's test was frozen."""

from itertools import pairwise, product
from typing import Any

Description = dict[str, Any]


def _member(part: str, section: str, *nodes: str) -> Description:
    return {"part": part, "section": section, "nodes": [*nodes]}


def _steel(area: float, iy: float = 0, iz: float = 0, torsion: float = 0) -> dict[str, float]:
    return {"E": 2.1e11, "A": area, "Iy": iy, "Iz": iz, "J": torsion, "mass_per_metre": 7850 * area}


def core_building(measured: tuple[int, ...] = (1, 3, 5, 7, 10)) -> Description:
    """Ten concrete storeys of 24 x 14 m: a frame, a core to the north-west and a wall to the east.

    The parts are `level3/core`, `level3/wall`, `level3/columns` and so on, and the beams. Each
    `measured` floor has two channels in one corner and a third at the far end.
    """
    grid = {f"{i}{j}": (8.0 * i, 7.0 * j) for i, j in product(range(4), range(3))}
    plan = grid | {"centre": (12.0, 7.0), "core": (6.0, 9.0), "wall": (24.0, 4.0)}
    heights = [0.0, *(4.2 + 3.2 * n for n in range(10))]
    nodes = {f"{at}-{n}": [*xy, z] for n, z in enumerate(heights) for at, xy in plan.items()}
    del nodes["centre-0"]
    members, floors, masses, sensors = [], [], {}, {}
    for n in range(1, 11):
        for at in (*grid, "core", "wall"):
            kind = "columns" if at in grid else at
            members.append(_member(f"level{n}/{kind}", kind, f"{at}-{n - 1}", f"{at}-{n}"))
        for j in range(3):
            members.append(_member("beams", "beam", *(f"{i}{j}-{n}" for i in range(4))))
        for i in range(4):
            members.append(_member("beams", "beam", *(f"{i}{j}-{n}" for j in range(3))))
        mass = 24 * 14 * (700 if n == 10 else 900)
        masses[f"centre-{n}"] = [mass, mass, 0, 0, 0, mass * (24**2 + 14**2) / 12]
        floors.append({"nodes": [f"{at}-{n}" for at in ("centre", *grid, "core", "wall")]})
    for n in measured:
        for name, at, axis in (("wx", "00", "x"), ("wy", "00", "y"), ("ey", "30", "y")):
            sensors[f"{name}{n}"] = {"node": f"{at}-{n}", "direction": axis}
    concrete = {"E": 3.2e10, "poisson": 0.2}
    return {
        "format": 1,
        "nodes": nodes,
        "sections": {
            "columns": concrete | {"A": 0.36, "Iy": 0.0108, "Iz": 0.0108, "J": 0.018},
            "beam": concrete | {"A": 0.28, "Iy": 0.012, "Iz": 0.004, "J": 0.009},
            "core": concrete | {"A": 5.0, "Iy": 24, "Iz": 14, "J": 6, "mass_per_metre": 12_500},
            "wall": concrete | {"A": 1.5, "Iy": 0.011, "Iz": 3.1, "J": 0.04},
        },
        "members": members,
        "floors": floors,
        "supports": {node: "fixed" for node in nodes if node.endswith("-0")}
        | {f"centre-{n}": ["z", "rx", "ry"] for n in range(1, 11)},
        "masses": masses,
        "sensors": sensors,
    }


def tied_arch() -> Description:
    """A steel tied arch of 70 m, with nine hangers a side and sensors on the deck only.

    The parts are stretches of 7 m, such as `tie3south` and `arch3south`, and hangers, such as
    `hanger3south`. Six stations measure both edges vertically, and three the south edge sideways.
    """
    sides, panels = {"south": -4.5, "north": 4.5}, 10
    nodes, members, sensors, masses = Description(), [], Description(), {}
    for side, y in sides.items():
        tie = [f"deck{k}{side}" for k in range(panels + 1)]
        arch = [tie[0], *(f"rib{k}{side}" for k in range(1, panels)), tie[-1]]
        nodes |= {name: [7 * k, y, 0.48 * k * (panels - k)] for k, name in enumerate(arch)}
        nodes |= {name: [7 * k, y, 0] for k, name in enumerate(tie)}
        for kind, line in (("tie", tie), ("arch", arch)):
            members += [
                _member(f"{kind}{k}{side}", kind, *ends) for k, ends in enumerate(pairwise(line))
            ]
        for k in range(1, panels):
            members.append(_member(f"hanger{k}{side}", "hanger", tie[k], arch[k]))
            masses[tie[k]] = 20_000  # the slab
        for k in (1, 2, 4, 5, 7, 9):
            axes = "yz" if side == "south" and k in (2, 5, 7) else "z"
            sensors |= {f"{side}{k}{a}": {"node": tie[k], "direction": a} for a in axes}
    for k in range(panels + 1):
        members.append(_member("crossbeams", "crossbeam", f"deck{k}south", f"deck{k}north"))
    for k in range(3, 8):
        members.append(_member("struts", "strut", f"rib{k}south", f"rib{k}north"))
    for k, (one, other) in product(range(panels), ([*sides], [*sides][::-1])):
        members.append(_member("bracing", "bracing", f"deck{k}{one}", f"deck{k + 1}{other}"))
    return {
        "format": 1,
        "nodes": nodes,
        "sections": {
            "tie": _steel(0.06, 0.022, 0.004, 0.008),
            "arch": _steel(0.07, 0.009, 0.008, 0.011),
            "hanger": _steel(0.0028),
            "crossbeam": _steel(0.025, 0.004, 3e-4, 1e-4),
            "strut": _steel(0.02, 0.001, 0.001, 0.002),
            "bracing": _steel(0.005),
        },
        "members": members,
        "supports": {f"deck0{side}": "pinned" for side in sides}
        | {f"deck{panels}{side}": ["y", "z"] for side in sides},
        "masses": masses,
        "sensors": sensors,
    }
