"""A baseline is a zip of `.npy` arrays and one JSON header, `baseline.json`.

The header carries the format version: 3, and 1 and 2 are still read. The file holds no pickle, is
validated before use, and may unpack to 1 GiB at most. It keeps spectral summaries of up to 200
healthy rounds, thinned evenly, and not the recordings.
"""

import json
import math
import zipfile
import zlib
from contextlib import suppress
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
from numpy.typing import DTypeLike, NDArray

from pydependshm.arrays import NamedArrays, section
from pydependshm.core.digest import MAX_ROUND_SAMPLES, Plan
from pydependshm.core.verdict import MAX_NEIGHBOURS, PAIR_REFERENCE, SENSOR_REFERENCE
from pydependshm.errors import InputError
from pydependshm.files import PathLike, atomic_write
from pydependshm.monitor.baseline.migration import MIGRATIONS
from pydependshm.monitor.baseline.model import Baseline, HealthyRounds
from pydependshm.monitor.baseline.sensorless import sensorless_baseline
from pydependshm.monitor.damage.spectral import SpectralReference
from pydependshm.monitor.damage.stored_model import model_from_arrays, model_to_arrays
from pydependshm.monitor.environment.model import Environment
from pydependshm.monitor.repair.model import RepairModel
from pydependshm.monitor.results import Mode
from pydependshm.monitor.sensors.excitation import HealthyExcitation
from pydependshm.monitor.station.reference import LineReference
from pydependshm.recordings.limits import MAX_CHANNELS
from pydependshm.recordings.site.layout import Layout, Point

FORMAT = "dependshm-baseline"
FORMAT_VERSION = 3
MAX_UNPACKED_BYTES = 2**30

_HEADER = "baseline.json"
_DAMAGE = (
    zipfile.BadZipFile, zlib.error, EOFError, NotImplementedError, RuntimeError, OverflowError,
    LookupError, TypeError, ValueError, AttributeError, OSError, MemoryError,
)  # fmt: skip


def save_baseline(baseline: Baseline, path: PathLike) -> None:
    with atomic_write(path) as file:
        write_baseline(baseline, file)


def write_baseline(baseline: Baseline, file: BinaryIO) -> None:
    header = {
        "format": FORMAT,
        "version": FORMAT_VERSION,
        "fs": baseline.fs,
        "names": baseline.names,
        "units": baseline.units,
        "layout": baseline.layout and [asdict(point) for point in baseline.layout.points],
        "round_samples": baseline.round_samples,
        "healthy_samples": baseline.healthy.samples,
        "plan": asdict(baseline.plan),
        "quantum": baseline.quantum,
        "neighbours": baseline.neighbours,
        "modes": [[mode.frequency_hz, mode.damping] for mode in baseline.modes],
        "mode_names": baseline.mode_names,
        "false_alarms": baseline.false_alarms,
        "gains": baseline.gains,
        "warnings": baseline.warnings,
    }
    arrays = _prefixed("environment", baseline.environment)
    if baseline.names:
        arrays |= _sensors_arrays(baseline)
    with zipfile.ZipFile(file, "w") as archive:
        # ZipInfo's fixed date keeps equal baselines equal byte for byte.
        archive.writestr(zipfile.ZipInfo(_HEADER), json.dumps(header, allow_nan=False))
        for name, array in arrays.items():
            with archive.open(zipfile.ZipInfo(f"{name}.npy"), "w") as member:
                np.lib.format.write_array(member, np.asarray(array), allow_pickle=False)


def _prefixed(prefix: str, part: Any) -> NamedArrays:
    return {f"{prefix}/{name}": a for name, a in part.to_arrays().items()} if part else {}


def _sensors_arrays(baseline: Baseline) -> NamedArrays:
    shapes = np.reshape([mode.shape for mode in baseline.modes], (-1, len(baseline.names)))
    model = model_to_arrays(baseline.model, baseline.members) if baseline.model else {}
    return {
        "means": baseline.means,
        "shapes": shapes,
        "spectrum": baseline.spectrum,
        "sensor_references": baseline.sensor_references,
        "pair_references": baseline.pair_references,
        "binned_mii": baseline.binned_mii,
        "digests": baseline.healthy.digests,
        "present": baseline.healthy.present,
        **_prefixed("structure", baseline.structure),
        **_prefixed("repair", baseline.repair),
        **_prefixed("shaking", baseline.excitation),
        **_prefixed("spectral", baseline.spectral),
        **{f"model/{name}": array for name, array in model.items()},
    }


def is_baseline(path: PathLike) -> bool:
    with suppress(*_DAMAGE), zipfile.ZipFile(path) as archive:
        return _HEADER in archive.namelist()
    return False


def load_baseline(path: PathLike) -> Baseline:
    try:
        file = Path(path).open("rb")  # noqa: SIM115 - closed below
    except OSError as error:
        raise InputError(f"{path}: cannot read the baseline: {error.strerror}") from error
    with file:
        return read_baseline(file, path)


def read_baseline(file: BinaryIO, path: PathLike) -> Baseline:
    try:
        with zipfile.ZipFile(file) as archive:
            header, arrays = _read_header(archive, path), _read_arrays(archive)
        for version in range(header["version"], FORMAT_VERSION):
            MIGRATIONS[version](header, arrays)
        return _assemble(header, arrays)
    except InputError:
        raise
    except _DAMAGE as error:
        cause = f"it lacks {error}" if isinstance(error, KeyError) else str(error)
        raise InputError(
            f"{path}: not a baseline, or a damaged one ({cause}); `dependshm learn` makes one"
        ) from error


def _read_header(archive: zipfile.ZipFile, path: PathLike) -> dict[str, Any]:
    if sum(member.file_size for member in archive.infolist()) > MAX_UNPACKED_BYTES:
        raise InputError(f"{path}: a baseline may unpack to {MAX_UNPACKED_BYTES >> 30} GiB at most")
    _require(_HEADER in archive.namelist(), "it has no header")
    header: dict[str, Any] = json.loads(archive.read(_HEADER))
    _require(header["format"] == FORMAT, "its header is of another format")
    if header["version"] not in range(1, FORMAT_VERSION + 1):
        raise InputError(
            f"{path}: baseline format {header['version']!r} is not among the 1 to {FORMAT_VERSION} "
            "that this release reads; upgrade pydependshm"
        )
    return header


def _read_arrays(archive: zipfile.ZipFile) -> NamedArrays:
    arrays = {}
    for name in archive.namelist():
        if name.endswith(".npy"):
            with archive.open(name) as member:
                arrays[name[:-4]] = np.lib.format.read_array(member, allow_pickle=False)
                _require(not member.read(1), f"{name} is longer than its array")
    return arrays


def _require(holds: bool | np.bool_, otherwise: str) -> None:
    if not holds:
        raise ValueError(otherwise)


def _positive(value: object, name: str) -> float:
    _require(isinstance(value, int | float) and 0 < value < math.inf, f"{name} is not positive")
    return float(value)  # type: ignore[arg-type]


def _checked(arrays: NamedArrays, name: str, dtype: DTypeLike, *shape: int) -> NDArray[Any]:
    array = arrays[name]
    _require(array.dtype == dtype and array.shape == shape, f"{name} has the wrong type or size")
    return np.ascontiguousarray(array)


def _layout(points: list[dict[str, Any]] | None, names: tuple[str, ...]) -> Layout | None:
    if points is None:
        return None
    layout = Layout(tuple(Point(**{**p, "position": tuple(p["position"])}) for p in points))
    positions = np.array([point.position for point in layout.points], dtype=np.float64)
    _require(positions.shape[1:] == (3,) and np.isfinite(positions).all(), "a position is bad")
    _require(tuple(point.name for point in layout.sensors) == names, "the layout does not fit")
    return layout


def _assemble(header: dict[str, Any], arrays: NamedArrays) -> Baseline:
    weather, rate = section(arrays, "environment/"), _positive(header["false_alarms"], "a rate")
    environment = Environment.from_arrays(weather, len(header["modes"])) if weather else None
    texts = (*header["mode_names"], *header["warnings"])
    _require(all(isinstance(text, str) for text in texts) and rate < 1, "its header is malformed")
    if header["names"]:
        baseline = _with_sensors(header, arrays, environment, rate)
    else:
        names, round_s = tuple(header["mode_names"]), 1 / _positive(header["fs"], "the rate")
        hertz = np.array([_positive(frequency, "a frequency") for frequency, _ in header["modes"]])
        _require(environment is not None and 0 < len(names) == len(hertz), "it has no sensors")
        baseline = sensorless_baseline(names, hertz, round_s, environment, rate)
    modes = baseline.with_curvatures(baseline.modes)
    return replace(baseline, modes=modes, warnings=tuple(header["warnings"]))


def _with_sensors(
    header: dict[str, Any], arrays: NamedArrays, environment: Environment | None, rate: float
) -> Baseline:
    names, units = tuple(header["names"]), tuple(header["units"])
    count = len(names)
    _require(2 <= len(set(names)) == count == len(units) <= MAX_CHANNELS, "the names do not fit")
    texts = (*names, *filter(None, units))
    _require(all(isinstance(text, str) for text in texts), "a name is not text")
    neighbours = tuple(tuple(near) for near in header["neighbours"])
    widest = max(1, *map(len, neighbours))
    _require(len(neighbours) == count and widest <= MAX_NEIGHBOURS, "too many neighbours")
    others = [other for near in neighbours for other in near]
    _require(all(type(n) is int and 0 <= n < count for n in others), "a neighbour is no sensor")
    fields = header["plan"]
    plan = Plan(
        fields["segment"],
        fields["segments"],
        *map(tuple, (fields["band_edges"], fields["line_bins"])),
    )
    samples = header["round_samples"]
    _require(
        type(samples) is int and plan.round_samples <= samples < plan.round_samples + plan.segment,
        "the round does not fit the plan",
    )
    _require(2 * samples <= MAX_ROUND_SAMPLES, "the round is too long")
    means = _checked(arrays, "means", np.float64, count)
    _require(np.isfinite(means).all(), "a mean is not finite")
    shapes = _checked(arrays, "shapes", np.float64, len(header["modes"]), count)
    rounds = len(arrays["present"])
    structure = LineReference.from_arrays(section(arrays, "structure/"))
    repair = RepairModel.from_arrays(section(arrays, "repair/"))
    _require(repair.sensors == count, "the repair model is for other sensors")
    _require(tuple(structure.healthy.names) == names, "the structure model is for other sensors")
    gains = tuple(header.get("gains", ()))
    _require(len(gains) in (0, count) and all(_positive(abs(g), "a gain") for g in gains), "gains")
    _require(len(structure.healthy.frequency_hz) == len(shapes), "the lines are for other modes")
    spectral, stored_model = section(arrays, "spectral/"), section(arrays, "model/")
    model, members = (
        model_from_arrays(stored_model, len(shapes), count) if stored_model else (None, {})
    )
    return Baseline(
        fs=_positive(header["fs"], "the sampling rate"),
        names=names,
        units=units,
        layout=_layout(header["layout"], names),
        round_samples=samples,
        plan=plan,
        quantum=_positive(header["quantum"], "the quantum"),
        means=means,
        neighbours=neighbours,
        sensor_references=_checked(arrays, "sensor_references", SENSOR_REFERENCE, count),
        pair_references=_checked(arrays, "pair_references", PAIR_REFERENCE, count, widest),
        binned_mii=_checked(arrays, "binned_mii", np.float64, count, widest),
        healthy=HealthyRounds(
            _checked(arrays, "digests", np.uint8, rounds, count, plan.digest_bytes),
            _checked(arrays, "present", np.bool_, rounds, count),
            int(_positive(header["healthy_samples"], "the length")),
        ),
        spectrum=_checked(arrays, "spectrum", np.float64, 2, plan.segment // 2 + 1),
        modes=tuple(
            Mode(_positive(frequency, "a frequency"), shape, _positive(damping, "a damping"))
            for (frequency, damping), shape in zip(header["modes"], shapes, strict=True)
        ),
        structure=structure,
        repair=repair,
        excitation=HealthyExcitation.from_arrays(section(arrays, "shaking/"), count),
        spectral=SpectralReference.from_arrays(spectral, len(shapes), count) if spectral else None,
        model=model,
        members=members,
        false_alarms=rate,
        environment=environment,
        gains=gains,
    )
