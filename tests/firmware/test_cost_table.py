"""Fitting the table and noticing a stale one. `make check-firmware` tries the shipped table."""

import pytest

pytest.importorskip("unicorn")

from nesc_port.xscale.calibrate import compare, fit, stale_kernels
from nesc_port.xscale.mote import Call
from pydependshm.core.imote2 import Count
from pydependshm.core.work import KERNELS
from pydependshm.emulator import KernelCosts, load_kernel_costs


def call(kernel, cycles, **sizes):
    return Call(kernel, sizes, Count(0, cycles))


def test_a_fit_finds_the_law_behind_scattered_counts():
    calls = [
        call("pair", 900 + 70 * cells + 500 * lines + scatter, cells=cells, lines=lines)
        for cells, lines in [(10, 2), (400, 8), (90, 30), (5000, 24)]
        for scatter in (-300, 300)
    ]
    assert fit(calls, ["cells", "lines"]) == {"constant": 900, "cells": 70, "lines": 500}


@pytest.mark.parametrize(
    ("dear", "cheap", "stale"),
    [
        (105_000, 500, set()),
        (100_000, 900, set()),
        (100_000, 5000, {"cheap"}),
        (85_000, 500, {"dear", "all"}),
    ],
)
def test_only_a_material_change_is_stale(dear, cheap, stale):
    costs = KernelCosts({"dear": {"constant": 100_000}, "cheap": {"constant": 500}})
    assert stale_kernels(compare(costs, [call("dear", dear), call("cheap", cheap)])) == stale


def test_the_shipped_table_prices_every_kernel_of_the_core():
    terms = {kernel: set(row) for kernel, row in load_kernel_costs().kernels.items()}
    assert terms == {kernel: {"constant", *sizes} for kernel, sizes in KERNELS.values()}
