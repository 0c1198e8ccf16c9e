"""What users say of the structure: its layout, and its mass and stiffness.

A layout is delimited text, a workbook or a DataFrame, with the columns `name`, `x`, `y` and `z` in
any order. Coordinates are in metres unless the heading says otherwise, as in `z (mm)`. A legacy
code page is told by the channels' names. These columns are optional:

- `direction`: `+x` to `-z`.
- `role`: `sensor`; `ground` for one that measures the input, which is checked but is no part of the
  structure; `support` for a point that does not move.
- `scale`, `sensitivity`: the channel's values are multiplied by the first and divided by the
  second. Repaired files stay uncalibrated.

A mass or stiffness matrix is text, a workbook, `.npy`, Matrix Market, or a `.mat` file with one
matrix. A vector is taken as the diagonal.
"""
