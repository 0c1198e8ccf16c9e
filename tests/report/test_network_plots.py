import numpy as np
import pytest
from matplotlib.figure import Figure

from pydependshm.report.plots.timeline import busy_part


def pieces(*starts, length=0.002):
    starts = np.concatenate(starts)
    return np.column_stack([starts, starts + length])


def test_the_busy_part_leaves_out_beacons_and_stray_frames():
    collection = np.linspace(55, 56, 100)
    beacons, strays = np.linspace(-0.5, -0.4, 12), np.arange(100, 600, 100.0)
    assert busy_part(pieces(collection, beacons, strays)) == pytest.approx((55, 56.002))


def test_the_busy_part_keeps_work_that_is_spread_out_or_in_two_halves():
    assert busy_part(pieces(np.linspace(0, 300, 5000))) == pytest.approx((0, 300), abs=0.1)
    assert busy_part(pieces(np.linspace(0, 1, 50), np.linspace(9, 10, 40))) == (0, 10.002)
    lopsided = pieces(np.linspace(0, 1, 75), np.linspace(19, 20, 25))
    assert (busy_part(lopsided), busy_part(lopsided, close=True)) == ((0, 20.002), (0, 1.002))
    assert busy_part(pieces([3.0])) == (3, 3.002)


def test_links_between_motes_in_a_line_do_not_cover_each_other(emulated):
    result, _ = emulated
    links, _ = result.plot("network", Figure().add_subplot()).collections
    arcs = [line for line in links.get_segments() if line[:, 1].min() >= 0]
    assert len(arcs) > len(result.motes)
    assert len({tuple(line[len(line) // 2].round(6)) for line in arcs}) == len(arcs)
    assert all(line[:, 1].max() > 0.1 for line in arcs)
