"""Assembles a frame's matrices by the direct stiffness method.

See Przemieniecki, "Theory of Matrix Structural Analysis", for the beam element.
"""

from collections import defaultdict
from collections.abc import Mapping
from itertools import compress, pairwise
from typing import Any, NamedTuple, get_args

import numpy as np
from scipy import sparse

from pydependshm.arrays import FloatArray
from pydependshm.errors import InputError
from pydependshm.mechanics.description import (
    CrossSection,
    FrameDescription,
    Freedom,
    describe_frame,
)
from pydependshm.mechanics.model import Matrix, Model, add_up
from pydependshm.recordings.site.layout import Layout, Point

_FREEDOMS = get_args(Freedom)
_HELD = {"fixed": _FREEDOMS, "pinned": _FREEDOMS[:3]}
_BETWEEN_ENDS = np.array([[1, -1], [-1, 1]])


class Assembly(NamedTuple):
    model: Model
    translations: FloatArray  # degrees of freedom x 3: their motion when the ground moves by 1


def assemble(keys: Mapping[str, Any], source: str) -> Assembly:
    frame = describe_frame(keys, source)
    nodes = _Nodes(frame, source)
    size = 6 * len(frame.nodes)
    masses, blocks, ends = np.zeros(size), defaultdict(list), defaultdict(list)
    for name, mass in frame.masses.items():
        masses[nodes.freedoms(name, "masses")] += (
            mass if isinstance(mass, list) else [mass] * 3 + [0] * 3
        )
    for number, member in enumerate(frame.members, 1):
        where = f"members[{number}]"
        if (section := frame.sections.get(member.section)) is None:
            raise InputError(f"{source}: {where}: there is no section {member.section!r}")
        for pair in pairwise(member.nodes):
            at = np.concatenate([nodes.freedoms(name, where) for name in pair])
            ends[member.part].append([frame.nodes[name] for name in pair])
            span = np.diff(ends[member.part][-1], axis=0)[0]
            axes = _local_axes(span, member.up, f"{source}: {where}")
            length = float(np.linalg.norm(span))
            turn = np.kron(np.eye(4), axes)
            blocks[member.part].append(_placed(turn.T @ _beam(section, length) @ turn, at, size))
            masses[at.reshape(2, 6)[:, :3]] += section.mass_per_metre * length / 2
    for number, spring in enumerate(frame.springs, 1):
        at = np.concatenate([nodes.freedoms(name, f"springs[{number}]") for name in spring.nodes])
        if len(set(spring.nodes)) < len(spring.nodes):
            raise InputError(f"{source}: springs[{number}]: both of its ends are one node")
        block = np.kron(_BETWEEN_ENDS, np.diag(spring.stiffness))[: len(at), : len(at)]
        blocks[spring.part].append(_placed(block, at, size))
        ends[spring.part].append([frame.nodes[spring.nodes[0]], frame.nodes[spring.nodes[-1]]])
    if not blocks:
        raise InputError(f"{source}: it has no member and no spring")

    parts = {part: add_up(pieces, size) for part, pieces in blocks.items()}
    spread, free = _constraints(frame, nodes, source)
    # A rotation that only bars meet has no stiffness and plays no part.
    resisted = abs(spread.T) @ sum(matrix.diagonal() for matrix in parts.values())
    kept = free & ((resisted != 0) | (np.arange(size) % 6 < 3))
    spread = spread[:, np.flatnonzero(kept)]
    rows, points = {}, []
    for name, sensor in frame.sensors.items():
        direction = sensor.direction.rjust(2, "+")
        at = nodes.freedoms(sensor.node, f"sensors.{name}")[["xyz".index(direction[1])]]
        rows[name] = spread[at] * (-1 if direction[0] == "-" else 1)
        if not rows[name].count_nonzero():
            raise InputError(
                f"{source}: sensors.{name}: a support holds node {sensor.node!r} along "
                f"{direction[1]}; give a sensor on the ground the role `ground` in a layout"
            )
        points.append(Point(name, nodes.position(sensor.node), direction, node=sensor.node))
    grounded = [spring.nodes[0] for spring in frame.springs if len(spring.nodes) == 1]
    held = [name for name, freedoms in frame.supports.items() if _holds_all_ways(freedoms)]
    points += [Point(f"support {n}", nodes.position(n), None, "support") for n in held + grounded]
    reduced = {part: spread.T @ matrix @ spread for part, matrix in parts.items()}
    names = [f"{freedom} of node {node!r}" for node in frame.nodes for freedom in _FREEDOMS]
    model = Model(
        spread.T @ sparse.diags_array(masses) @ spread,
        {part: matrix for part, matrix in reduced.items() if matrix.count_nonzero()},
        rows,
        layout=Layout(tuple(dict.fromkeys(points)), source),
        members={part: np.array(pairs, float) for part, pairs in ends.items()},
        source=source,
        freedoms=[*compress(names, kept)],
    )
    return Assembly(model, np.tile(np.eye(6, 3), (len(frame.nodes), 1))[kept])


def _holds_all_ways(freedoms: list[Freedom] | str) -> bool:
    """A roller counts as a support, and a node that is merely kept in a plane does not."""
    return isinstance(freedoms, str) or ("z" in freedoms and not {"x", "y"}.isdisjoint(freedoms))


class _Nodes:
    def __init__(self, frame: FrameDescription, source: str) -> None:
        self._frame, self._source = frame, source
        self._numbers = {name: number for number, name in enumerate(frame.nodes)}

    def freedoms(self, name: str, where: str) -> Any:
        if name not in self._numbers:
            raise InputError(f"{self._source}: {where}: there is no node {name!r}")
        return 6 * self._numbers[name] + np.arange(6)

    def position(self, name: str) -> tuple[float, float, float]:
        x, y, z = self._frame.nodes[name]
        return x, y, z


def _constraints(frame: FrameDescription, nodes: _Nodes, source: str) -> tuple[Matrix, Any]:
    """The motion of every degree of freedom when each moves alone, and which of them are free."""
    size = 6 * len(frame.nodes)
    spread, free = sparse.lil_array(sparse.eye_array(size)), np.ones(size, bool)
    for name, held in frame.supports.items():
        freedoms = _HELD[held] if isinstance(held, str) else held
        free[nodes.freedoms(name, "supports")[[*map(_FREEDOMS.index, freedoms)]]] = False
    floor_of: dict[str, int] = {}
    for number, floor in enumerate(frame.floors, 1):
        for name in floor.nodes:
            if (other := floor_of.setdefault(name, number)) != number:
                raise InputError(
                    f"{source}: floors[{number}]: node {name!r} is in floors[{other}] too; "
                    "make them one floor"
                )
        leader = nodes.freedoms(floor.nodes[0], f"floors[{number}]")
        for name in [*dict.fromkeys(floor.nodes)][1:]:
            own = nodes.freedoms(name, f"floors[{number}]")
            if not free[own[[0, 1, 5]]].all():
                raise InputError(
                    f"{source}: floors[{number}]: a support holds node {name!r} in plan, which "
                    "only a floor's first node may be"
                )
            dx, dy, _ = np.subtract(frame.nodes[name], frame.nodes[floor.nodes[0]])
            free[own[[0, 1, 5]]] = False
            spread[own[[0, 1, 5]], leader[[0, 1, 5]]] = 1
            spread[own[:2], leader[[5, 5]]] = -dy, dx
    return spread.tocsr(), free


def _local_axes(span: FloatArray, up: list[float] | None, where: str) -> FloatArray:
    if not span.any():
        raise InputError(f"{where}: its ends are at one place; join them by a spring")
    along = span / np.linalg.norm(span)
    is_column = np.hypot(*along[:2]) < 1e-6
    across = np.cross(up or ([1, 0, 0] if is_column else [0, 0, 1]), along)
    if np.linalg.norm(across) < 1e-9:
        raise InputError(f"{where}: `up` points along the member")
    across /= np.linalg.norm(across)
    return np.array([along, across, np.cross(along, across)])


def _beam(section: CrossSection, length: float) -> FloatArray:
    """In the member's own axes. It is built from the ways in which a beam can deform."""
    shear_modulus = section.E / (2 + 2 * section.poisson)
    first, second = np.eye(12)[:6], np.eye(12)[6:]
    relative = second - first
    deformations = [(relative[0], section.E * section.A), (relative[3], shear_modulus * section.J)]
    for sway, turn, sign, inertia in ((1, 5, 1, section.Iz), (2, 4, -1, section.Iy)):
        chord = sign * relative[sway] / length
        deformations.append((relative[turn], section.E * inertia))
        deformations.append((first[turn] + second[turn] - 2 * chord, 3 * section.E * inertia))
    rows, rigidities = map(np.array, zip(*deformations, strict=True))
    return np.asarray(rows.T * rigidities / length @ rows)


def _placed(block: FloatArray, at: Any, size: int) -> Matrix:
    rows, columns = np.nonzero(block)
    return sparse.coo_array((block[rows, columns], (at[rows], at[columns])), shape=(size, size))
