"""learn(): from healthy recordings to a baseline."""

import os
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from pydependshm.arrays import BoolArray, FloatArray
from pydependshm.core.digest import Plan
from pydependshm.core.verdict import MAX_NEIGHBOURS
from pydependshm.errors import InputError, option
from pydependshm.files import PathLike
from pydependshm.monitor.baseline import Baseline, HealthyRounds
from pydependshm.monitor.faults import neighbourhoods
from pydependshm.monitor.faults.paper import binned_mii
from pydependshm.monitor.faults.profiles import mean_of_known
from pydependshm.monitor.faults.references import learn_references
from pydependshm.monitor.inputs import as_list, fit_layout, line_up
from pydependshm.monitor.modal import identify_modes, learn_structure
from pydependshm.monitor.planning import plan_rounds
from pydependshm.monitor.repair import learn_repair
from pydependshm.monitor.results import Mode
from pydependshm.monitor.rounds import healthy_rounds, to_blocks, to_digests
from pydependshm.monitor.spectrum import mean_spectrum
from pydependshm.monitor.survey import Survey, survey
from pydependshm.recordings.limits import check_memory
from pydependshm.recordings.notes import listing
from pydependshm.recordings.reading import Source, open_streams
from pydependshm.recordings.recording import Recording
from pydependshm.recordings.site.layout import Layout
from pydependshm.recordings.site.matrices import read_matrix

ADVISED_ROUNDS = 5
OVERLAP_BELOW_ROUNDS = 8
_MOST_ROUNDS = 200
_MOST_DIGEST_BYTES = 64 * 2**20


def learn(
    healthy: Source | Sequence[Source],
    *,
    fs: float | None = None,
    layout: Layout | PathLike | None = None,
    window: float | None = None,
    channels: str | Sequence[str] | None = None,
    ignore_clock: bool = False,
    modes: Sequence[float] = (),
    exclude: Sequence[float] = (),
    mass: ArrayLike | PathLike | None = None,
    stiffness: ArrayLike | PathLike | None = None,
    neighbours: int = 6,
    max_lines: int | None = None,
) -> Baseline:
    """Learn a baseline from recordings of a healthy structure: paths, arrays or Recordings.

    `window` is the length of a round in seconds. `modes` and `exclude` name frequencies in Hz to
    take as modes and to pass over. `mass` and `stiffness` matrices, one row a sensor, guide the
    repair. `neighbours` and `max_lines` set how much a sensor compares, and so what a mote sends.
    """
    _check_options(neighbours, max_lines)
    recordings, warnings = _load(as_list(healthy), fs, channels, ignore_clock)
    first, records = recordings[0], [recording.data for recording in recordings]
    source = listing([recording.source for recording in recordings])
    placed = None if layout is None else fit_layout(layout, first.names, warnings)
    matrices = _matrices(mass, stiffness, len(first.names))
    overview = survey(recordings, source, warnings)

    found = identify_modes(records, first.fs, include=modes, exclude=exclude)
    round_samples, plan = plan_rounds(found, first.fs, records, window, max_lines, source)
    samples = sum(len(record) for record in records if len(record) >= round_samples)
    warnings += _advice(recordings, found, round_samples, samples, source)

    most = most_rounds(plan, len(first.names))
    views = healthy_rounds(records, round_samples, OVERLAP_BELOW_ROUNDS, most)
    blocks = [
        to_blocks(overview.without_dead(view), overview.means, overview.quantum) for view in views
    ]
    rounds = [to_digests(plan, row) for row in blocks]
    alive = _alive(overview, np.array([[d is not None for d in row] for row in rounds]), source)
    if placed is None:
        near = neighbourhoods.from_coherence(rounds, alive, neighbours)
    else:
        near = neighbourhoods.from_layout(placed, alive, neighbours)
    sensor_references, pair_references = learn_references(plan, rounds, near, samples)
    structure = learn_structure(
        found,
        plan,
        first.fs,
        rounds,
        first.names,
        near,
        placed,
        distinct_rounds=samples / round_samples,
    )
    repair = learn_repair(records, first.fs, near, matrices)
    if matrices is not None and not repair.uses_matrices:
        warnings.append("the mass and stiffness matrices rebuild no better than the data: not used")
    curvatures = zip(found, structure.curvatures(), strict=True)
    return Baseline(
        fs=first.fs,
        names=first.names,
        units=first.units,
        layout=placed,
        round_samples=round_samples,
        plan=plan,
        quantum=overview.quantum,
        means=overview.means,
        neighbours=near,
        sensor_references=sensor_references,
        pair_references=pair_references,
        binned_mii=mean_of_known(np.array([binned_mii(row, near) for row in blocks]), 0),
        healthy=HealthyRounds.pack(plan, rounds, samples),
        spectrum=mean_spectrum(records, first.fs, plan.segment),
        modes=tuple(replace(mode, curvature=curvature) for mode, curvature in curvatures),
        structure=structure,
        repair=repair,
        warnings=tuple(warnings),
    )


def most_rounds(plan: Plan, sensors: int) -> int:
    """How many healthy rounds a baseline keeps."""
    return min(max(_MOST_DIGEST_BYTES // (sensors * plan.digest_bytes), 8), _MOST_ROUNDS)


def _check_options(neighbours: int, max_lines: int | None) -> None:
    if not 1 <= neighbours <= MAX_NEIGHBOURS:
        raise InputError(
            f"{option('neighbours')} must be from 1 to {MAX_NEIGHBOURS}, not {neighbours}"
        )
    if max_lines is not None and max_lines < 6:
        raise InputError(f"{option('max_lines')} must be at least 6, not {max_lines}")


def _load(
    sources: list[Source], fs: float | None, channels: str | Sequence[str] | None, ignore: bool
) -> tuple[list[Recording], list[str]]:
    first, *others = open_streams(sources, fs=fs, channels=channels, ignore_clock=ignore)
    if len(first.names) < 2:
        raise InputError(
            f"{first.source}: only one channel; sensors are checked against each other, "
            "so at least 2 are needed, and 3 to tell which of them is at fault"
        )
    recordings = [first.load()]
    for stream in others:
        recordings.append(line_up(stream, first.fs, first.names, first.units, first.source).load())
        check_memory(sum(recording.data.nbytes for recording in recordings), stream.source)
    return recordings, [note for recording in recordings for note in recording.notes]


def _matrices(
    mass: ArrayLike | PathLike | None, stiffness: ArrayLike | PathLike | None, sensors: int
) -> tuple[FloatArray, FloatArray] | None:
    if mass is None and stiffness is None:
        return None
    if mass is None or stiffness is None:
        raise InputError(f"{option('mass')} and {option('stiffness')} must be given together")
    return _matrix(mass, "mass", sensors), _matrix(stiffness, "stiffness", sensors)


def _matrix(given: ArrayLike | PathLike, kind: str, sensors: int) -> FloatArray:
    if isinstance(given, str | os.PathLike):
        label, matrix = f"{given}: the {kind} matrix", read_matrix(given)
    else:
        label, matrix = f"the {kind} matrix", np.asarray(given, dtype=np.float64)
    if kind == "mass" and matrix.size == sensors:
        matrix = np.diag(matrix.ravel())
    if matrix.shape != (sensors, sensors):
        size = " x ".join(map(str, matrix.shape))
        raise InputError(
            f"{label} is {size}; it needs a row and a column for each of {sensors} channels"
        )
    is_symmetric = np.isfinite(matrix).all() and np.allclose(
        matrix, matrix.T, atol=1e-6 * np.abs(matrix).max()
    )
    if not is_symmetric or np.linalg.eigvalsh(matrix)[0] <= 0:
        raise InputError(f"{label} is not symmetric and positive definite")
    return matrix


def _advice(
    recordings: Sequence[Recording],
    modes: Sequence[Mode],
    round_samples: int,
    samples: int,
    source: str,
) -> list[str]:
    fs = recordings[0].fs
    advice = [
        f"{recording.source}: shorter than a round ({round_samples / fs:g} s), so it sets no limits"
        for recording in recordings
        if len(recording.data) < round_samples
    ]
    if samples < ADVISED_ROUNDS * round_samples:
        advice.append(
            f"{source}: little data: {samples / fs:.0f} s is {samples / round_samples:.1f} rounds, "
            f"so the limits are wide; record at least {ADVISED_ROUNDS * round_samples / fs:.0f} s"
        )
    if not modes:
        advice.append(
            f"{source}: no mode found, so the structure cannot be judged; try {option('modes')}"
        )
    if len(recordings[0].names) == 2:
        advice.append(f"{source}: with 2 channels a disagreement cannot be pinned on either")
    return advice


def _alive(overview: Survey, present: BoolArray, source: str) -> BoolArray:
    alive = overview.alive & present.any(axis=0)
    if alive.sum() < 2:
        raise InputError(f"{source}: fewer than 2 channels hold a signal for a whole round")
    return alive
