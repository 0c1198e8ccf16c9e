"""The pages as a real browser lays them out."""

import shutil
from dataclasses import replace

import matplotlib
import numpy as np
import pytest

import pydependshm
from pydependshm.monitor.results import DamageSite, StructureVerdict
from pydependshm.recordings.site.layout import Layout, Point
from pydependshm.structures import Beam, simulate

pytestmark = pytest.mark.filterwarnings("error")

# Text in a figure that is cut off, too small to read, or on top of other text.
ILLEGIBLE = """() => [...document.querySelectorAll("svg")].flatMap(svg => {
    const frame = svg.getBoundingClientRect();
    const texts = [...svg.querySelectorAll("text")]
        .map(t => [t.textContent, t.getBoundingClientRect()]);
    const overlap = (a, b) => Math.min(
        Math.min(a.right, b.right) - Math.max(a.left, b.left),
        Math.min(a.bottom, b.bottom) - Math.max(a.top, b.top));
    return texts.flatMap(([text, box], index) => [
        ...(box.left < frame.left - 2 || box.right > frame.right + 2 || box.top < frame.top - 2
            || box.bottom > frame.bottom + 2 ? [`cut off: ${text}`] : []),
        ...(Math.max(box.width, box.height) < 10 ? [`small: ${text}`] : []),
        ...texts.slice(index + 1).filter(([, other]) => overlap(box, other) > 3)
            .map(([other]) => `${text} covers ${other}`)]);
})"""
OVERFLOW = "document.documentElement.scrollWidth - document.documentElement.clientWidth"


@pytest.fixture(scope="module")
def browser():
    api = pytest.importorskip("playwright.sync_api")
    if not (chromium := shutil.which("chromium") or shutil.which("chromium-browser")):
        pytest.skip("chromium is not installed")
    with api.sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium)


@pytest.fixture
def show(browser, tmp_path):
    """Opens a result's report, and checks what must hold for every page."""
    page = browser.new_page(viewport={"width": 1100, "height": 800}, offline=True)

    def open_report(result):
        path, requests, messages = tmp_path / "report.html", [], []
        result.save_report(path)
        assert path.stat().st_size < 5_000_000
        page.on("request", lambda request: requests.append(request.url))
        page.on("console", lambda message: messages.append(message.text))
        page.goto(path.as_uri())
        assert [url for url in requests if not url.startswith("data:")] == [path.as_uri()]
        assert messages == []
        assert page.locator("script").count() == 0
        assert page.evaluate(OVERFLOW) == 0
        assert page.evaluate(ILLEGIBLE) == []
        return page

    yield open_report
    page.close()


def headlines(page):
    return page.locator(".finding h2").all_inner_texts()


def figure_texts(page):
    return set(page.locator("svg text").all_text_contents())


def test_a_check_opens_with_the_answer_and_then_shows_why(show, frame_check):
    page = show(frame_check)
    assert headlines(page)[:2] == ["Signs of damage near s4", "1 of 5 sensors needs a visit: s2"]
    assert page.locator(".answer").bounding_box()["y"] < 200
    assert "simulated" in page.locator("header").inner_text()
    assert "calibrate" in page.locator("tr", has_text="gain").first.inner_text()
    assert figure_texts(page) >= {
        *("z (m)", "Round", "MII (nat)", "Time into round 2 (s)", "(m/s²)", "Frequency (Hz)"),
        *("Mode 1 (Hz)", "Curvature (relative)", "baseline", "with faulty sensors", "repaired"),
    }
    page.set_viewport_size({"width": 380, "height": 700})
    assert page.evaluate(OVERFLOW) == 0
    page.emulate_media(media="print")
    page.set_viewport_size({"width": 688, "height": 1000})  # A4 within the margins
    assert page.evaluate(OVERFLOW) == 0
    assert 2 <= page.pdf(format="A4").count(b"/Type /Page\n") <= 5


def test_names_stay_text(show, awkward_check):
    page, names = show(awkward_check), awkward_check.baseline.names
    assert headlines(page)[0].endswith(f"{names[0]} and {names[1]}")
    assert {names[1], names[2], "($g$)"} <= figure_texts(page)
    assert page.locator("img").count() == 0
    assert "no layout" in page.locator(".answer").inner_text()


def test_100_sensors_over_1000_rounds(show):
    beam = Beam(100)
    healthy = simulate(beam, 120, 100, "ambient")
    baseline = pydependshm.learn(healthy, layout=beam.layout, window=30, neighbours=3)
    later = simulate(beam, 30, 100, "ambient", seed=1)
    later.data[:, 40] = 0
    result, rng = pydependshm.check(baseline, later), np.random.default_rng(0)
    (first,) = result.rounds
    noisy = [replace(sensor, status="faulty", fault="noise") for sensor in first.sensors]
    for _ in range(999):
        sensors = tuple(np.where(rng.random(100) < 0.2, noisy, first.sensors))
        site = DamageSite(baseline.names[rng.integers(100)], 9.0)
        damaged = StructureVerdict("damaged", (site,))
        result.rounds.append(replace(first, sensors=sensors, structure=damaged))
    assert {"Structure", "69 others", "1000"} <= figure_texts(show(result))


def test_a_layout_that_fills_space_is_shown_obliquely(show, frame_check):
    places = (0, 0, 3), (0, 0, 3), (12, 0, 6), (12, 7, 6), (0, 7, 9)
    points = tuple(map(Point, frame_check.baseline.names, places))
    baseline = replace(frame_check.baseline, layout=Layout(points))
    texts = figure_texts(show(replace(frame_check, baseline=baseline)))
    assert {"x", "y", "z", "s2"} <= texts
    assert any(text.startswith("s4, \N{MINUS SIGN}") for text in texts)


def test_a_frame_with_a_model_has_its_part_named_and_its_blind_spots_mapped(show, asce_check):
    page = show(asce_check)
    assert headlines(page)[0] == "Signs of damage in storey2/east"
    assert {"damaged part", "at rest", "up to 10%", "z = 3.6 m"} <= figure_texts(page)
    assert "Round 1 would have shown, 9 times in 10" in page.inner_text("main")


def test_a_parts_name_stays_text(show, asce_check):
    name, (healthy, damaged) = r"<img src=x>$\frac{", asce_check.rounds
    members = {name: asce_check.baseline.members["storey2/east/a"]} | asce_check.baseline.members
    site = replace(damaged.structure.damage[0], part=name)
    blind = replace(healthy.structure.detectable, loss={name: None})
    rounds = [
        replace(healthy, structure=replace(healthy.structure, detectable=blind)),
        replace(damaged, structure=replace(damaged.structure, damage=(site,))),
    ]
    baseline = replace(asce_check.baseline, members=members)
    page = show(replace(asce_check, baseline=baseline, rounds=rounds))
    assert page.locator("img").count() == 0
    assert f"no loss would show in {name}" in page.inner_text("main")
    assert name in figure_texts(page)


def test_a_table_of_frequencies_has_a_page_without_sensors(show, table_check):
    page = show(table_check)
    assert headlines(page)[0].startswith("The structure has changed")
    assert "sensor" not in page.inner_text("body").lower()
    assert "in all frequencies" in page.inner_text("main")


def test_an_emulation_adds_the_network(show, emulated):
    page = show(emulated[0])
    assert "Emulated" in page.locator("header").inner_text()
    assert "Died during the run: s6" in page.locator(".answer").inner_text()
    assert figure_texts(page) >= {
        *("route to the base station", "dead or off", "computing", "transmitting", "sampling"),
        *("mAh a round", "Lifetime (days)", "rebuilt", "MII (nat)"),
    }


def test_a_study_embeds_its_plots(show, study):
    page = show(study)
    widths = page.evaluate("[...document.images].map(image => image.naturalWidth)")
    assert len(widths) == len(study.charts) > 0
    assert min(widths) > 500
    assert "radio.extra_loss" in page.locator("table").inner_text()


def test_a_study_of_the_paper_opens_with_the_comparison(show, study):
    rows = [
        {"figure": "Accuracy", "measured": "98 %", "verdict": verdict, "value": 0.98123}
        for verdict in ("agrees", "disagrees: lower")
    ]
    page = show(replace(study, comparison=rows))
    assert headlines(page)[0] == "These runs agree with 1 of the paper's 2 figures"
    assert "0.98123" not in page.content()


def test_a_rival_scheme_has_a_page(small_scenario, tmp_path):
    pydependshm.emulate(small_scenario, scheme="nfmc", rounds=2).save_report(tmp_path / "r.html")
    assert "Scheme nfmc" in (tmp_path / "r.html").read_text()


def test_noise_without_modes_and_a_dead_recording_have_a_page(tmp_path):
    baseline = pydependshm.learn(np.random.default_rng(0).normal(size=(6000, 2)), fs=100, window=10)
    result = pydependshm.check(baseline, np.zeros((1000, 2)))
    result.save_report(first := tmp_path / "first.html", note="<b>North span</b>")
    assert "The structure could not be judged" in first.read_text()
    assert "&lt;b&gt;North span" in first.read_text()
    with matplotlib.rc_context({"text.usetex": True, "font.size": 30}):
        result.save_report(second := tmp_path / "second.html", note="<b>North span</b>")
        assert matplotlib.rcParams["font.size"] == 30
    assert first.read_bytes() == second.read_bytes()
