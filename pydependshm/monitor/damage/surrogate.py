"""Stand-ins for a structure that has no model, drawn through its layout.

No material or section is needed, since a surrogate only says how each place strains in each mode,
and the measured modes say the rest.
"""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from pydependshm.arrays import FloatArray
from pydependshm.monitor.damage.bar import FORMS, bar, sways_of
from pydependshm.monitor.damage.chords import chords
from pydependshm.monitor.damage.geometry import Geometry, long_axis, straightened
from pydependshm.monitor.damage.plate import plate
from pydependshm.monitor.damage.sensitivity import ModalModel
from pydependshm.monitor.damage.sketch import fitted
from pydependshm.monitor.settings import STRUCTURE


def surrogates(geometry: Geometry, hertz: FloatArray, shapes: FloatArray) -> list[ModalModel]:
    """The simplest that has the measured frequencies; or else all, the likest first.

    `shapes` are modes x sensors, and 0 at a sensor that has no part in them.
    """
    live = np.flatnonzero(shapes.any(axis=0))
    if not len(geometry.positions) or (axis := long_axis(geometry, live)) is None:
        return []
    geometry = straightened(geometry, axis, live)
    bars = _bars(geometry, axis, live, hertz, shapes)
    if not (sketch := plate(geometry, axis, live)):
        return bars
    floor = fitted(sketch, hertz, shapes, False)
    return bars if any(each.misfit < floor.misfit for each in bars) else [floor]


def _bars(
    geometry: Geometry,
    axis: FloatArray,
    live: NDArray[np.int64],
    hertz: FloatArray,
    shapes: FloatArray,
) -> list[ModalModel]:
    sways = [*sways_of(geometry, axis, live, shapes)]
    if sum(len(sway.sensors) for sway in sways) < 3:
        return []
    models = []
    for form in FORMS:
        # Shear hides a truss's bending in its shapes, but statics still gives the moments.
        model = fitted(bar(geometry, axis, sways, form), hertz, shapes, form == "bending")
        models.append(replace(model, parts=(*model.parts, *chords(geometry, axis, model))))
        if form != "bending" and model.misfit <= STRUCTURE.trusted_misfit:
            return models[-1:]
    return sorted(models, key=lambda model: model.misfit)
