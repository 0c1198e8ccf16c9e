"""The structure in three dimensions."""

from dataclasses import replace

import numpy as np
import pytest
from matplotlib.figure import Figure

from pydependshm.monitor.damage.geometry import geometry_of
from pydependshm.recordings.site.layout import Layout, Point
from pydependshm.report.plots import scene, skeleton
from pydependshm.structures import SpaceFrame, asce_frame, girder_bridge

pytestmark = pytest.mark.filterwarnings("error")


def drawn(result, kind, **options):
    ax = result.plot(kind, Figure(dpi=50).subplots(), **options)
    ax.figure.draw_without_rendering()
    return ax


def segments(ax, label):
    (lines,) = (each for each in ax.collections if each.get_label() == label)
    return np.array(lines.get_segments())


@pytest.mark.parametrize("lost", [[], [4]])
def test_a_floor_twists_as_a_whole_even_with_a_sensor_lost(lost):
    geometry = geometry_of(SpaceFrame(asce_frame()).layout)

    def twist(points):
        return np.cross([0, 0, 1], points - [1.25, 1.25, 0]) * points[:, 2:]

    shape = np.sum(twist(geometry.positions) * skeleton.directions_of(geometry), axis=1)
    shape[lost] = np.nan
    corners = np.array([(x, y, z) for x in (0, 2.5) for y in (0, 2.5) for z in (0, 1.8, 3.6)])
    motion = skeleton.motion_at(corners, geometry, shape)
    np.testing.assert_allclose(motion, twist(corners), atol=0.01)


def test_a_decks_edges_follow_their_sensors_and_rest_on_the_bearings():
    bridge = SpaceFrame(girder_bridge(4))
    geometry = geometry_of(bridge.layout)
    for shape in bridge.modes()[1].T[:4]:
        shape = shape / abs(shape).max()
        motion = skeleton.motion_at(geometry.positions, geometry, shape)
        read = np.sum(motion * skeleton.directions_of(geometry), axis=1)
        np.testing.assert_allclose(read, shape, atol=1e-3)
        assert abs(skeleton.motion_at(geometry.supports, geometry, shape)).max() < 1e-3


def test_without_members_a_building_gets_floors_and_columns(asce_check):
    lines = skeleton.lines_of(replace(asce_check.baseline, members={}))
    is_level = lines[:, 0, 2] == lines[:, 1, 2]
    assert (is_level.sum(), (~is_level).sum()) == (5 * 4, 4 * 4)


def test_the_members_of_a_damaged_group_are_bold(asce_check):
    baseline = asce_check.baseline
    braces = np.concatenate([baseline.members[f"storey2/east/{brace}"] for brace in "ab"])
    expected = braces @ scene.projection_of(skeleton.points_of(baseline))
    np.testing.assert_allclose(segments(drawn(asce_check, "layout"), "damaged part"), expected)


def test_a_shape_is_deformed_geometry_and_its_profile_is_kept(asce_check):
    ax = drawn(asce_check, "shape", mode=3)
    rest, moved = segments(ax, "at rest"), segments(ax, "round 2")
    assert 0.1 < abs(moved - rest).max() < 1
    assert drawn(asce_check, "profile").get_xlabel() == "Sensor"


def test_parts_of_bare_matrices_get_bars(asce_check):
    baseline = replace(asce_check.baseline, members={})
    heights = [bar.get_height() for bar in drawn(baseline, "detectable").patches]
    assert heights == pytest.approx([100 * loss for loss in baseline.detectable.loss.values()])


@pytest.mark.parametrize(
    "places",
    [
        [(0, 0, 0)] * 5,
        [(0, 0, z) for z in (3, 3, 6, 6, 9)],
        [(0, 0, 0), (4, 0, 0), (0, 30, 0), (4, 30, 0), (0, 60, 0)],
        [(0, 0, 3), (9, 0, 3), (0, 0, 6), (9, 0, 6), (0, 0, 9)],
    ],
    ids=["one node", "a mast", "a deck along y", "a wall"],
)
def test_odd_layouts_are_drawn_within_the_axes(frame_check, places):
    points = map(Point, frame_check.baseline.names, places, ["+x", "-y", "+x", "+y", "+x"])
    baseline = replace(frame_check.baseline, layout=Layout(tuple(points)))
    result = replace(frame_check, baseline=baseline)
    for kind in ("layout", "detectable"):
        ax = drawn(result, kind)
        marks = np.vstack([line.get_xydata() for line in ax.lines])
        assert all(ax.viewLim.contains(*mark) for mark in marks)
    assert drawn(result, "shape").has_data()
