"""`learn --model` in each form of a model, and with what a new user gets wrong."""

import re
import shutil
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from scipy import io, sparse

from pydependshm import Baseline, InputError, Layout, Model, Point, check, learn
from pydependshm.structures import SpaceFrame, asce_frame, girder_bridge, simulate

PAVILION = Path(__file__).parents[2] / "examples" / "pavilion.toml"
FRAME = SpaceFrame(PAVILION)
LEARN = ("learn", "healthy.csv", "--fs", 40, "--window", 60)


def ambient(frame, seconds, seed):
    return simulate(frame, seconds, 40, "ambient", seed=seed)


def roughened(model):
    rng = np.random.default_rng(0)
    parts = {name: part * rng.lognormal(0, 0.1) for name, part in model.parts.items()}
    return Model(model.mass, parts, model.sensors)


def write_listing(model, folder):
    io.mmwrite(folder / "mass.mtx", model.mass, symmetry="symmetric")
    lines = ["format = 1", 'mass = "mass.mtx"', "[parts]"]
    for number, (name, part) in enumerate(model.parts.items()):
        file, write = (f"k{number}.mtx", io.mmwrite) if number else ("k0.npz", sparse.save_npz)
        write(folder / file, part.tocsr())
        lines.append(f'"{name}" = "{file}"')
    lines.append("[sensors]")
    for name, row in model.sensors.items():
        weights = ", ".join(f"{at + 1} = {w}" for at, w in zip(row.col, row.data, strict=True))
        lines.append(f"{name} = {row.col[0] + 1 if row.nnz == 1 else f'{{ {weights} }}'}")
    (folder / "listed.toml").write_text("\n".join(lines))


@pytest.fixture(scope="module")
def inputs(tmp_path_factory):
    folder = tmp_path_factory.mktemp("model")
    for name, recording in {
        "healthy": ambient(FRAME, 360, 1),
        "later": ambient(FRAME, 60, 2),
        "brace": ambient(FRAME.damaged("storey2/east", 0.4), 60, 3),
        "storey": ambient(FRAME.damaged("storey1", 0.3), 60, 4),
    }.items():
        header = ",".join(FRAME.names)
        np.savetxt(folder / f"{name}.csv", recording.data, "%.5g", ",", header=header, comments="")
    shutil.copy(PAVILION, folder / "frame.toml")
    roughened(FRAME.model).save(folder / "saved.npz")
    write_listing(roughened(FRAME.model), folder)
    return folder


@pytest.fixture(autouse=True)
def in_a_copy(inputs, tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(inputs, tmp_path / "site"))


@pytest.mark.parametrize("model", ["frame.toml", "listed.toml", "saved.npz"])
def test_each_form_names_the_part_or_the_group_and_extend_keeps_it(model, dependshm):
    learnt = dependshm(*LEARN, "--model", model, "-o", "first", "--json").json
    assert learnt["detectable"]["loss"].keys() == {*FRAME.model.parts, "storey1", "storey2"}
    Path(model).unlink()
    assert dependshm("learn", "later.csv", "--fs", 40, "--extend", "first", "-o", "next").code == 0
    for baseline in ("first", "next"):
        files = "later.csv", "brace.csv", "storey.csv"
        rounds = dependshm("check", baseline, *files, "--fs", 40, "--json").json["rounds"]
        verdicts = {Path(each["file"]).stem: each["structure"] for each in rounds}
        assert verdicts["later"]["status"] == "unchanged"
        for file, part, loss in (("brace", "storey2/east", 0.4), ("storey", "storey1", 0.3)):
            (site,) = verdicts[file]["damage"]
            assert (site["part"], site["loss"]) == (part, pytest.approx(loss, abs=0.08))


def test_a_reloaded_baseline_gives_equal_verdicts():
    baseline = learn("healthy.csv", fs=40, window=60, model=FRAME.model)
    baseline.save("baseline")
    loaded = Baseline.load("baseline")
    before, after = (check(each, ["later.csv", "brace.csv"], fs=40) for each in (baseline, loaded))
    assert before.to_dict() == after.to_dict()
    np.testing.assert_equal(loaded.members, FRAME.model.members)


def test_a_saved_model_keeps_the_layout_and_the_members():
    FRAME.model.save("whole.npz")
    loaded = Model.load("whole.npz")
    assert loaded.layout.points == FRAME.layout.points
    np.testing.assert_equal(loaded.members, FRAME.model.members)
    with pytest.raises(InputError, match=r"must end in \.npz"):
        loaded.save("whole.model")


def test_a_sensor_on_the_ground_needs_no_row():
    healthy = ambient(FRAME, 360, 1)
    data = np.c_[healthy.data, np.random.default_rng(0).normal(0, 0.01, len(healthy.data))]
    healthy = replace(healthy, data=data, names=(*FRAME.names, "soil"), units=("m/s2",) * 9)
    layout = Layout((*FRAME.layout.points, Point("soil", (9, 0, 0), "+x", "ground")))
    assert "storey1" in learn(healthy, layout=layout, model=FRAME.model).detectable.loss


@pytest.mark.parametrize(
    ("truth", "model", "fs", "seconds", "part"),
    [
        (asce_frame(), asce_frame(), 200, 40, "storey3/west"),
        (girder_bridge(1), girder_bridge(4), 50, 90, "deck28/north"),
    ],
    ids=["frame", "coarse bridge"],
)
def test_a_model_that_is_off_still_names_the_part(truth, model, fs, seconds, part):
    frame = SpaceFrame(truth)
    healthy = simulate(frame, 6 * seconds, fs, "ambient", seed=1)
    baseline = learn(healthy, window=seconds, model=roughened(SpaceFrame(model).model))
    damaged = simulate(frame.damaged(part, 0.5), seconds, fs, "ambient", seed=2)
    (result,) = check(baseline, damaged).rounds
    assert result.structure.gist == f"damaged at {part}"


def refusal(dependshm, model, output="baseline"):
    outcome = dependshm(*LEARN, "--model", model, "-o", output)
    assert (outcome.code, outcome.out, outcome.err.count("error:")) == (2, "", 1)
    assert not Path("baseline").exists()
    return outcome.err.removeprefix("error: ")


def rewrite(file, pattern, replacement):
    text, changes = re.subn(pattern, replacement, Path(file).read_text())
    assert changes
    Path(file).write_text(text)


@pytest.mark.parametrize(
    ("pattern", "replacement", "advice"),
    [
        ("2.1e11", "2.1e5", r"its first mode is at 0.00429 Hz and the first measured at 4.\d+ Hz"),
        (r"= ([34])000", r"= \g<1>0000", "so check its units, its masses and its supports"),
        (r"(?s)\nsouth1(.*)\nsouth2", r"\nsouth2\1\nsouth1", "if south1 and south2 were swapped"),
        (r"(?s)\nwest2(.*)\neast2", r"\neast2\1\nwest2", "if west2 and east2 were swapped"),
        (r'(north1.*)"x"', r'\1"-x"', "if north1 were reversed"),
        (r'(direction = )"x"', r'\1"z"', "check the names and directions of its sensors"),
    ],
)
def test_a_model_that_does_not_match_is_refused_with_a_table(
    pattern, replacement, advice, dependshm
):
    rewrite("frame.toml", pattern, replacement)
    cause, heading, *rows = refusal(dependshm, "frame.toml").splitlines()
    assert re.match(f"frame.toml does not match the measured modes; .*{advice}", cause)
    assert heading.split() == ["measured", "Hz", "model", "Hz", "MAC", "updated", "Hz", "MAC"]
    assert len(rows) == 6 and any(row.endswith("no match") for row in rows)


BAD_FRAMES = [
    ("supports.*", "", "it is free to move, as at"),
    (r"\[nodes]", "[nodes]\nspare = [1, 1, 1]", "no part stiffens x of node 'spare'"),
    (r"\[nodes]", "[node]", "it needs mass, [parts] and [sensors], or else a frame's [nodes]"),
    ("format = 1", "format = 2", "format: this version reads format 1, not 2"),
    ("\nsouth1", "\nsouth", "no row for south1"),
    ("metre = 43", "meter = 43", "sections.column.mass_per_meter: there is no such key"),
    ('part = "beams", ', "", "members[5].part: it is required"),
    ('sw0 = "fixed"', 'sw0 = "fix"', "supports.sw0: input should be 'fixed' or 'pinned'"),
    ('sw0 = "fixed"', 'sw0 = ["x", "w"]', "supports.sw0[2]: input should be 'x', 'y'"),
    ("sw1 = 4000", "sw1 = -4", "masses.sw1: input should be greater than or equal to 0"),
    ("sw1 = 4000", "sw1 = [1, 2]", "masses.sw1: list should have at least 6 items"),
    ('"sw0", "se1"', '"sw0", "se9"', "members[7]: there is no node 'se9'"),
    ('"sw0", "se1"', '"sw0", "sw0"', "members[7]: its ends are at one place"),
    ('"stout"', '"thick"', "members[8]: there is no section 'thick'"),
    (r'"nw2"] }]', '"nw1"] }]', "floors[2]: node 'nw1' is in floors[1] too"),
    ("supports = {", 'supports = { se1 = ["x"],', "floors[1]: a support holds node 'se1' in plan"),
    ('node = "sw1"', 'node = "sw0"', "sensors.south1: a support holds node 'sw0' along x"),
    ('"beams"', '"storey1"', "storey1 names both a part and a group of parts"),
]
BAD_LISTINGS = [
    ("\nsouth1", "\nsouth", "no sensor south1; it has south, "),
    ("south1 = .*", "south1 = 0", "sensors.south1: give a degree of freedom from 1 to 30"),
    ("south1 = .*", "south1 = 31", "sensors.south1: give a degree of freedom from 1 to 30"),
    ("south1 = .*", "south1 = [1, 2]", "sensors.south1: give a degree of freedom from 1 to 30"),
    ("k1.mtx", "k99.mtx", "parts.beams: cannot read k99.mtx: No such file"),
    ('"(columns|beams)".*', "", "no part stiffens degree of freedom "),
]


@pytest.mark.parametrize(
    ("file", "pattern", "replacement", "cause"),
    [("frame.toml", *each) for each in BAD_FRAMES] + [("listed.toml", *e) for e in BAD_LISTINGS],
)
def test_a_slip_gets_one_line_with_its_place(file, pattern, replacement, cause, dependshm):
    rewrite(file, pattern, replacement)
    (line,) = refusal(dependshm, file).splitlines()
    assert line.startswith(f"{file}: {cause}")


@pytest.mark.parametrize(
    ("matrix", "cause"),
    [
        (np.eye(5), "parts.beams: k1.mtx is 5 x 5, but mass.mtx is 30 x 30"),
        (np.tri(30), "part beams is not symmetric; give both of its triangles"),
        (-np.eye(30), "part beams is negative on its diagonal, in row 1"),
        (np.full((30, 30), np.nan), "part beams holds a NaN"),
        (1j * np.eye(30), "part beams is not a matrix of real numbers"),
    ],
)
def test_a_bad_matrix_is_named(matrix, cause, dependshm):
    io.mmwrite("k1.mtx", matrix)
    assert refusal(dependshm, "listed.toml").startswith(f"listed.toml: {cause}")


@pytest.mark.parametrize(
    ("file", "model"),
    [("saved.npz", "saved.npz"), ("k0.npz", "listed.toml"), ("k1.mtx", "listed.toml")],
)
def test_a_corrupt_file_is_named(file, model, dependshm):
    whole = Path(file).read_bytes()
    for broken in (
        b"",
        b"hello",
        whole[: len(whole) // 2],
        whole[:90] + b"\xff" * 30 + whole[120:],
    ):
        Path(file).write_bytes(broken)
        (line,) = refusal(dependshm, model).splitlines()
        assert file in line and "cannot read" in line and "pickle" not in line


def test_an_index_beyond_a_stored_matrix_is_refused(dependshm):
    with np.load("k0.npz") as stored:
        arrays = dict(stored)
    np.savez("k0.npz", **arrays | {"indices": arrays["indices"] + 30})
    assert "parts.columns: cannot read k0.npz" in refusal(dependshm, "listed.toml")


def test_a_single_matrix_is_no_model(dependshm):
    assert "list single matrices in a .toml file" in refusal(dependshm, "k0.npz")
    assert "a model is a .toml or .json file" in refusal(dependshm, "k1.mtx")


@pytest.mark.parametrize("output", ["listed.toml", "k1.mtx"])
def test_the_baseline_is_never_written_over_the_model(output, dependshm):
    before = Path(output).read_bytes()
    assert f"would overwrite the input {output}" in refusal(dependshm, "listed.toml", output)
    assert Path(output).read_bytes() == before
