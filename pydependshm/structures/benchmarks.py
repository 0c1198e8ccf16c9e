"""Descriptions of three structures, with the sensors that projects on such structures use."""

from itertools import pairwise, product
from typing import Any

Description = dict[str, Any]

_STEEL_DENSITY = 7850.0


def _steel(area: float, iy: float = 0, iz: float = 0, torsion: float = 0) -> dict[str, float]:
    mass = _STEEL_DENSITY * area
    return {"E": 2e11, "A": area, "Iy": iy, "Iz": iz, "J": torsion, "mass_per_metre": mass}


def _member(part: str, section: str, *nodes: str) -> Description:
    return {"part": part, "section": section, "nodes": [*nodes]}


def asce_frame() -> Description:
    """The four-storey steel frame of the IASC-ASCE benchmark, as its 12-degree shear building.

    Its figures are from Johnson, Lam, Katafygiotis and Beck, Journal of Engineering Mechanics 130
    (2004). Each face of each storey has two braces, such as `storey1/east/a`, and a sensor.
    """
    grid = {f"{i}{j}": (1.25 * i, 1.25 * j) for i, j in product(range(3), repeat=2)}
    faces = {"south": "00 10 20", "north": "02 12 22", "west": "00 01 02", "east": "20 21 22"}
    nodes = {f"{at}-{n}": [x, y, 0.9 * n] for n in range(5) for at, (x, y) in grid.items()}
    members, sensors, masses, floors = [], {}, {}, []
    for storey, slab in enumerate((3200, 2400, 2400, 1600), 1):
        below, above = ({at: f"{at}-{level}" for at in grid} for level in (storey - 1, storey))
        members += [_member(f"columns{storey}", "column", below[at], above[at]) for at in grid]
        for face, row in faces.items():
            left, middle, right = row.split()
            for brace, foot in (("a", left), ("b", right)):
                part = f"storey{storey}/{face}/{brace}"
                members.append(_member(part, "brace", below[foot], above[middle]))
            axis = "x" if face in ("south", "north") else "y"
            sensors[f"{face}{storey}"] = {"node": above[middle], "direction": axis}
        mass = slab + 167  # with the floor's beams
        masses[above["11"]] = [mass, mass, 0, 0, 0, mass * 2.5**2 / 6]
        floors.append({"nodes": [above["11"], *above.values()]})
    level: Description = {node: ["z", "rx", "ry"] for node in nodes}
    return {
        "format": 1,
        "nodes": nodes,
        "sections": {
            "column": _steel(1.133e-3, 1.97e-6, 0.664e-6, 8.01e-9),
            "brace": _steel(0.141e-3),
        },
        "members": members,
        "floors": floors,
        "supports": level | {f"{at}-0": "fixed" for at in grid},
        "masses": masses,
        "sensors": sensors,
    }


def girder_bridge(element_m: float = 2.0) -> Description:
    """Two concrete girders, continuous over 16, 28 and 16 m on eight bearings.

    The parts are stretches of 4 m, such as `deck28/north`, and the bearings. `element_m` is the
    length of an element: 1, 2 or 4 m.
    """
    sides, places = {"south": -3.0, "north": 3.0}, range(0, 61, round(element_m))
    members, springs, sensors = [], [], Description()
    for side in sides:
        for start, end in pairwise(places):
            part = f"deck{start // 4 * 4}/{side}"
            members.append(_member(part, "girder", f"{side}{start}", f"{side}{end}"))
        for x in (0, 16, 44, 60):
            stiffness = [2e8, 4e8, 3e9, 0, 0, 0]
            node, part = f"{side}{x}", f"bearing{x}/{side}"
            springs.append({"part": part, "nodes": [node], "stiffness": stiffness})
        for x in (4, 12, 20, 24, 32, 36, 40, 48, 56):
            axes = "yz" if side == "south" and x in (12, 24, 36, 48) else "z"
            sensors |= {f"{side}{x}{a}": {"node": f"{side}{x}", "direction": a} for a in axes}
    for x in range(0, 61, 4):
        section = "diaphragm" if x in (0, 16, 44, 60) else "slab"
        members.append(_member("slab", section, f"south{x}", f"north{x}"))
    concrete = {"E": 3.5e10, "poisson": 0.2}
    return {
        "format": 1,
        "nodes": {f"{side}{x}": [x, y, 0] for side, y in sides.items() for x in places},
        "sections": {
            "girder": concrete | {"A": 2.4, "Iy": 0.45, "Iz": 8, "J": 0.5, "mass_per_metre": 6500},
            "slab": concrete | {"A": 1.0, "Iy": 0.02, "Iz": 1.2, "J": 0.04},
            "diaphragm": concrete | {"A": 1.0, "Iy": 0.25, "Iz": 1.2, "J": 0.04},
        },
        "members": members,
        "springs": springs,
        "sensors": sensors,
    }


def truss_bridge() -> Description:
    """A steel Pratt through truss of 48 m, with sensors of three axes on both lower chords.

    The parts are its members, such as `diagonal2south`, and its bracing.
    """
    sides, panels = {"south": -3.5, "north": 3.5}, 6
    nodes, members, sensors = Description(), [], Description()
    for side, y in sides.items():
        low = [f"low{k}{side}" for k in range(panels + 1)]
        top = [low[0], *(f"top{k}{side}" for k in range(1, panels)), low[-1]]
        nodes |= {name: [8 * k, y, 6.5] for k, name in enumerate(top)}
        nodes |= {name: [8 * k, y, 0] for k, name in enumerate(low)}
        for k in range(panels):
            members.append(_member(f"chord{k}{side}", "chord", low[k], low[k + 1]))
            upper = "endpost" if k in (0, panels - 1) else "top"
            members.append(_member(f"{upper}{k}{side}", upper, top[k], top[k + 1]))
            if upper == "top":
                ends = (top[k], low[k + 1]) if 2 * k < panels else (low[k], top[k + 1])
                members.append(_member(f"diagonal{k}{side}", "web", *ends))
            if k:
                members.append(_member(f"post{k}{side}", "post", low[k], top[k]))
                sensors |= {f"{side}{k}{a}": {"node": low[k], "direction": a} for a in "xyz"}
    for level, beam, first, last in (("low", "floor", 0, panels), ("top", "roof", 1, panels - 1)):
        for k in range(first, last + 1):
            members.append(_member(f"{beam}beams", beam, f"{level}{k}south", f"{level}{k}north"))
        for k, (one, other) in product(range(first, last), ([*sides], [*sides][::-1])):
            ends = f"{level}{k}{one}", f"{level}{k + 1}{other}"
            members.append(_member(f"{beam}bracing{k}", "bracing", *ends))
    return {
        "format": 1,
        "nodes": nodes,
        "sections": {
            "chord": _steel(0.018, 2.5e-4, 2.5e-4, 1e-5),
            "top": _steel(0.022, 5e-4, 5e-4, 2e-5),
            "endpost": _steel(0.022, 1e-3, 1e-3, 5e-5),
            "web": _steel(0.009, 6e-5, 6e-5, 3e-6),
            "post": _steel(0.009, 2.5e-4, 2.5e-4, 1e-5),
            "floor": _steel(0.016, 1.8e-3, 1e-3, 8e-5),
            "roof": _steel(0.01, 2.5e-4, 2.5e-4, 1e-5),
            "bracing": _steel(0.003),
        },
        "members": members,
        "supports": {f"low0{side}": "pinned" for side in sides}
        | {f"low{panels}{side}": ["y", "z"] for side in sides},
        "masses": {sensor["node"]: 12_000 for sensor in sensors.values()},  # the deck
        "sensors": sensors,
    }
