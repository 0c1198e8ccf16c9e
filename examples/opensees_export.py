"""Builds a plane frame of four storeys in OpenSeesPy, and exports it for `dependshm learn --model`.

OpenSees gives only the matrices of a whole model. So the model is built once more for each part,
with that part twice as stiff, and the difference is the part's stiffness. The elements stay the
same, and so does the numbering of the equations.

    python examples/opensees_export.py building.npz
"""

import sys

import numpy as np
import openseespy.opensees as ops
from scipy import sparse

from pydependshm import Model

STOREYS = range(1, 5)
PARTS = [f"storey{storey}/{kind}" for storey in STOREYS for kind in ("columns", "beam")]


def build(doubled=None):
    """In metres, newtons and kilograms. Nodes 10 and 11 are the ends of the first floor."""

    def add_member(part, start, end, area, inertia):
        modulus = 3e10 * (2 if part == doubled else 1)
        tag = len(ops.getEleTags()) + 1
        ops.element("elasticBeamColumn", tag, start, end, area, modulus, inertia, 1)

    ops.wipe()
    ops.model("basic", "-ndm", 2, "-ndf", 3)
    ops.geomTransf("Linear", 1)
    for side in (0, 1):
        ops.node(side, 6.0 * side, 0.0)
        ops.fix(side, 1, 1, 1)
    for storey in STOREYS:
        left = 10 * storey
        for side in (0, 1):
            ops.node(left + side, 6.0 * side, 3.0 * storey, "-mass", 1e4, 1e4, 0.0)
            add_member(f"storey{storey}/columns", left + side - 10, left + side, 0.16, 2.1e-3)
        add_member(f"storey{storey}/beam", left, left + 1, 0.24, 7.2e-3)


def matrix(mass, stiffness):
    """The sum of the two matrices with these weights, over the free degrees of freedom."""
    ops.wipeAnalysis()
    ops.constraints("Transformation")
    ops.numberer("Plain")
    ops.system("FullGeneral")  # It is dense, which suits a few thousand degrees of freedom.
    ops.algorithm("Linear")
    ops.integrator("GimmeMCK", mass, 0.0, stiffness)
    ops.analysis("Transient")
    # A mass matrix with empty rows cannot be solved, so some stiffness is always asked for too.
    ops.analyze(1, 0.0)
    return sparse.csr_array(np.reshape(ops.printA("-ret"), (ops.systemSize(), -1)))


def export():
    build()
    stiffness = matrix(0.0, 1.0)
    mass = matrix(1.0, 1.0) - stiffness
    # A sensor reads the sway of a floor's left end, which is that node's first equation.
    sensors = {f"floor{n}": np.eye(1, mass.shape[0], ops.nodeDOFs(10 * n)[0]) for n in STOREYS}
    parts = {}
    for part in PARTS:
        build(doubled=part)
        parts[part] = matrix(0.0, 1.0) - stiffness
    return Model(mass, parts, sensors)


if __name__ == "__main__":
    model = export()
    model.save(sys.argv[1])
    print(model)
