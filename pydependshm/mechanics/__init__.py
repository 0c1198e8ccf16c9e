"""`learn --model` takes a finite-element model in one of three forms. Units must be consistent.

**Matrices, listed in a TOML file.** Each is a Matrix Market file or a `.npz` from
`scipy.sparse.save_npz`. All are over the same degrees of freedom, with the supports applied, and
the parts' stiffnesses add up to the structure's. Some degrees of freedom may have no mass. A sensor
is the number of its degree of freedom, counted from 1 as Matrix Market does, or a table of such
numbers and their weights. A slash groups parts.

```toml
format = 1
mass = "mass.mtx"

[parts]
"storey1/frame" = "frame1.mtx"
"storey1/wall" = "wall1.mtx"

[sensors]
roof = 12
corner = { 10 = 1, 12 = -4.5 }
```

**One `.npz` file**, as `Model.save` writes it.

**A description of a frame**, in TOML or JSON: Euler-Bernoulli beams and bars with lumped masses,
springs, and floors that are rigid in plan. z points up. Its sensors also serve as the layout. The
keys are listed below, where NAME is a name of your choice.

A model may have 500,000 degrees of freedom and 2,000 parts.
"""
