"""Layouts and matrices."""

import numpy as np
import pandas as pd
import pytest
import scipy.io
import scipy.sparse
from numpy.testing import assert_array_equal

from pydependshm import InputError
from pydependshm.recordings.site.layout import Point, read_layout
from pydependshm.recordings.site.matrices import read_matrix

ROWS = [
    "name,x,y,z,direction,role",
    "Süd,0,1.5,3.25,-x,sensor",
    "n2,2,0,6,+y,",
    "base,0,0,0,,support",
]
POINTS = (
    Point("Süd", (0, 1.5, 3.25), "-x"),
    Point("n2", (2, 0, 6), "+y"),
    Point("base", (0, 0, 0), None, "support"),
)
STIFFNESS = np.array([[2400.5, -1200, 0], [-1200, 2400.5, -1200], [0, -1200, 1200.25]])


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize(
    "rows",
    [
        ROWS,
        [row.replace(",", ";").replace(".", ",") + ";" for row in ROWS],
        ["Sensor plan,,", "", ROWS[0].upper(), ",m,m,m,,", *ROWS[1:], ",,,,,", "Drawn in May"],
        [row.replace("+y", "Y").replace("-x", "'-X").replace(",", "\t") for row in ROWS],
        [
            "Role,Sensor name,Z (mm),X (m),Y (m),Axis",
            ",Süd,3250,0,1.5,x-",
            ",n2,6000,2,0,y",
            "Support,base,0,0,0",
        ],
    ],
)
def test_layouts_as_people_type_them(rows, encoding, save):
    assert read_layout(save(rows, encoding=encoding)).points == POINTS


def test_a_layout_in_a_workbook(save, tmp_path):
    pd.read_csv(save(ROWS)).to_excel(tmp_path / "layout.xlsx", index=False)
    assert read_layout(tmp_path / "layout.xlsx").points == POINTS


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        (["name,x,y", "a,1,2"], "it lacks z"),
        (ROWS[:1], "no sensor"),
        ([*ROWS, "n2,1,1,1"], "line 5: n2 is listed twice"),
        ([*ROWS, "n3,1,,1"], "line 5: n3 has no y"),
        ([*ROWS, "n3,1,far,1"], "line 5: y: 'far' is not a number"),
        ([*ROWS, "n3,1,1,1,up"], "line 5: the direction is 'up'"),
        ([*ROWS, "n3,1,1,1,,pier"], "line 5: the role is 'pier'"),
        (["name,x,y,z", "a,1,5,0,3"], "line 2: 5 cells under 4 headings"),
    ],
)
def test_a_bad_layout_names_the_line(rows, cause, save):
    with pytest.raises(InputError, match=cause):
        read_layout(save(rows))


@pytest.mark.parametrize(
    ("name", "write"),
    [
        ("k.txt", np.savetxt),
        ("k.npy", np.save),
        (
            "k.csv",
            lambda path, k: pd.DataFrame(k, [*"abc"], [*"abc"]).to_csv(path, sep=";", decimal=","),
        ),
        ("k.xlsx", lambda path, k: pd.DataFrame(k).to_excel(path, index=False, header=False)),
        ("k.mat", lambda path, k: scipy.io.savemat(path, {"K": scipy.sparse.csc_array(k), "n": 3})),
        ("k.mtx", scipy.io.mmwrite),
    ],
)
def test_matrices(name, write, tmp_path):
    write(tmp_path / name, STIFFNESS)
    assert_array_equal(read_matrix(tmp_path / name), STIFFNESS)


def test_lumped_masses_are_a_diagonal(save):
    assert_array_equal(read_matrix(save(["2.5", "3", "4"])), np.diag([2.5, 3, 4]))


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        (["1 2 3", "4 5 6"], "2 x 3, not square"),
        (["nan 2", "3 4"], "row 1, column 1"),
        (["K"], "no numbers"),
    ],
)
def test_bad_matrices(rows, cause, save):
    with pytest.raises(InputError, match=cause):
        read_matrix(save(rows))
