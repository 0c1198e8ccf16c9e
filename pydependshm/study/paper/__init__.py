"""The paper's evaluation, from the runs of a built-in study."""

from collections.abc import Sequence

from pydependshm.study.charts import Chart
from pydependshm.study.paper.comparison import compare
from pydependshm.study.paper.experiments import Experiments
from pydependshm.study.paper.figures import network_charts
from pydependshm.study.paper.signals import SignalBench
from pydependshm.study.tables import Cell, Row


def evaluate(cells: Sequence[Cell]) -> tuple[list[Row], list[Chart]]:
    """The table of paper against measured, and the paper's figures."""
    experiments, bench = Experiments(cells), SignalBench()
    return compare(experiments), [*network_charts(experiments), *bench.charts()]
