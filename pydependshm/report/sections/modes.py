"""The evidence on the structure: its spectrum, frequencies and mode shapes."""

import math
from collections.abc import Mapping, Sequence

from pydependshm.monitor.baseline.model import Baseline
from pydependshm.monitor.check import CheckResult
from pydependshm.monitor.results import Mode, RoundResult
from pydependshm.recordings.notes import counted
from pydependshm.report.canvas import WIDTH_PT, Canvas, room_below
from pydependshm.report.document import Picture, Section, Table
from pydependshm.report.findings import rounds_with, telling_round
from pydependshm.report.plots import history, scene, shapes, signals, skeleton, style
from pydependshm.report.words import clauses

_MOST_FREQUENCIES = 6
_MOST_SHAPES = 3
_MOST_MODES = 20


def grounds_section(rounds: Sequence[RoundResult]) -> Section:
    number = telling_round(rounds)
    verdict = rounds[number - 1].structure
    rows = [[clause] for clause in clauses(verdict.evidence)]
    table = Table([f"Round {number} was judged {verdict.status}"], rows)
    return Section("Evidence on the structure", [table] if rows else [])


def spectrum_section(
    baseline: Baseline, rounds: Sequence[RoundResult], detail: CheckResult | None, first_number: int
) -> Section:
    """`detail` holds the samples of some of the rounds, the first of which is `first_number`."""
    canvas = Canvas(140, left=66)
    later = {}
    if detail and detail.latest is not None:
        later[f"round {first_number + len(detail.rounds) - 1}"] = detail.latest
    signals.draw_spectrum(canvas.next_axes(), baseline, later)
    caption = "Power spectral density, averaged over the sensors after repair. "
    if not baseline.modes:
        return Section("Spectrum", [canvas.picture(caption + "The baseline holds no mode.")])
    picture = canvas.picture(caption + "The numbers are the modes picked in the baseline.")
    return Section("Spectrum and modes", [picture, mode_table(baseline, rounds)])


def mode_table(baseline: Baseline, rounds: Sequence[RoundResult]) -> Table:
    number = max((n for n, r in enumerate(rounds, 1) if history.followed_modes([r])), default=0)
    rows = []
    for index, healthy in enumerate(baseline.modes[:_MOST_MODES]):
        hertz = rounds[number - 1].modes[index].frequency_hz if number else math.nan
        change = f"{100 * (hertz / healthy.frequency_hz - 1):+z.1f}"
        now = (f"{hertz:#.4g}", change) if math.isfinite(hertz) else ("not seen", "")
        damping = "" if healthy.damping is None else f"{100 * healthy.damping:.1f}"
        about = damping if baseline.names else baseline.mode_names[index]
        rows.append((str(index + 1), about, f"{healthy.frequency_hz:#.4g}", *now))
    latest = f"Round {number or len(rounds)} (Hz)"
    heading = "Damping (%)" if baseline.names else "Column"
    return Table(("Mode", heading, "Baseline (Hz)", latest, "Change (%)"), rows)


def frequency_section(baseline: Baseline, rounds: Sequence[RoundResult]) -> Section:
    followed = history.followed_modes(rounds)
    shown = followed[:_MOST_FREQUENCIES]
    if not shown or len(rounds) == 1:
        return Section("Frequencies over time", [])
    columns = 2 if len(shown) == 4 else min(len(shown), 3)
    canvas = Canvas(72, math.ceil(len(shown) / columns), columns, top=10)
    for mode in shown:
        history.draw_frequency(canvas.next_axes(), baseline, rounds, mode)
    caption = (
        f"The dashed line is the baseline, and the band {history.SCATTERS} times the healthy "
        "scatter. Temperature tends to move all modes alike; damage lowers some more than others."
    )
    if any(mode.expected_hz for result in rounds for mode in result.modes):
        caption += " The orange line is what the weather leads one to expect."
    if len(shown) < len(followed):
        caption += f" These are the lowest {len(shown)} of {counted(len(followed), 'mode')}."
    return Section("Frequencies over time", [canvas.picture(caption)])


def shapes_section(
    baseline: Baseline, rounds: Sequence[RoundResult], detail: CheckResult | None, first_number: int
) -> Section:
    """The round with a repair, and the latest in which the structure was unusual."""
    pictures, repaired_number = [], None
    if detail and (example := detail.example):
        repaired_number = example.round_index + first_number
        versions = {
            "with faulty sensors": example.unrepaired_modes,
            "repaired": detail.rounds[example.round_index].modes,
        }
        caption = (
            f"Round {repaired_number}, before and after repair. A faulty sensor can bend a shape "
            "as damage would; what remains after repair is the structure's own change and scatter."
        )
        pictures += _shape_pictures(baseline, rounds[repaired_number - 1], versions, caption)
    number = telling_round(rounds)
    if not pictures or (rounds_with(rounds, "changed", "damaged") and number != repaired_number):
        result = rounds[number - 1]
        caption = f"Round {number}, the latest judged {result.structure.status}."
        pictures += _shape_pictures(baseline, result, {f"round {number}": result.modes}, caption)
    return Section("Mode shapes", pictures)


def _telling_modes(baseline: Baseline, result: RoundResult, most: int) -> list[int]:
    """The lowest ones seen; after a change, those among the low ones that fell most."""
    seen = history.followed_modes([result])[: 2 * most]
    if result.structure.status in ("changed", "damaged"):
        seen.sort(key=lambda n: result.modes[n].frequency_hz / baseline.modes[n].frequency_hz)
    return sorted(seen[:most])


def _shape_pictures(
    baseline: Baseline, result: RoundResult, versions: Mapping[str, Sequence[Mode]], caption: str
) -> list[Picture]:
    """One, or none if no mode was seen."""
    points, is_deformed = skeleton.points_of(baseline), skeleton.can_deform(baseline)
    # Long structures lie two abreast, and there is room for a second row of them.
    is_long = is_deformed and scene.height_for(points, WIDTH_PT, WIDTH_PT) < WIDTH_PT / 2
    seen = _telling_modes(baseline, result, _MOST_SHAPES + is_long)
    if not seen:
        return []
    if is_deformed:
        columns = min(_MOST_SHAPES - is_long, len(seen))
        return [_deformed_picture(baseline, seen, columns, versions, caption)]
    damaged = [site.sensor for site in result.structure.damage]
    has_curvature = all(baseline.modes[index].curvature is not None for index in seen)
    canvas = Canvas(
        84, 1 + has_curvature, len(seen), left=48, top=34, bottom=room_below(baseline.names) - 14
    )
    for curvature in (False, True)[: 1 + has_curvature]:
        for index in seen:
            ax = canvas.next_axes(f"Mode {index + 1}, {baseline.modes[index].frequency_hz:.3g} Hz")
            others = {name: modes[index] for name, modes in versions.items()}
            shapes.draw_shape(ax, baseline, index, others, curvature=curvature, damaged=damaged)
            ax.set_xlabel("")
            if index == seen[0] and not curvature:
                style.legend_above(ax, raised_pt=16)
    return [canvas.picture(f"{caption} Each plot is relative to the baseline's peak.")]


def _deformed_picture(
    baseline: Baseline,
    seen: Sequence[int],
    columns: int,
    versions: Mapping[str, Sequence[Mode]],
    caption: str,
) -> Picture:
    height = scene.height_for(skeleton.points_of(baseline), WIDTH_PT / columns, 190)
    rows = math.ceil(len(seen) / columns)
    canvas = Canvas(height, rows, columns, left=4, right=4, top=34, bottom=2)
    for index in seen:
        ax = canvas.next_axes(f"Mode {index + 1}, {baseline.modes[index].frequency_hz:.3g} Hz")
        others = {name: modes[index] for name, modes in versions.items()}
        shapes.draw_deformed(ax, baseline, index, others)
        if index == seen[0]:
            style.legend_above(ax, raised_pt=16)
    if skeleton.is_building(baseline):
        caption += " Beside each is the floor that moves most, seen from above."
    return canvas.picture(
        f"{caption} The motion is magnified. Between the sensors it is drawn as if floors and "
        "cross-sections were rigid."
    )
