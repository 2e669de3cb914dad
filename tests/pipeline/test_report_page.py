"""Whole reports, read as text and in a real browser."""

import html
import json
import re
import shutil
from contextlib import chdir, contextmanager
from importlib import import_module
from itertools import pairwise

import numpy as np
import pandas as pd
import pytest
from playwright.sync_api import sync_playwright

from pipeline import plots
from pipeline.params.config import load_params
from pipeline.report import Chart, Page, Section, Table
from pipeline.report.panels import panel_figure, write_panels
from tests.studies import make_study

MODELS = ("pv_battery", "heat_pump", "ev")
NAME = "</script><script>window.ran=1</script><b>R&D</b>&lt;"
PRICE_FILE = "<b>R&D <script>.csv"
CHARTS = 14
_OFFLINE = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--disable-quic",
]


@pytest.fixture(scope="module")
def browser():
    if not (chromium := shutil.which("chromium")):
        pytest.skip("no chromium on PATH")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium, args=[*_OFFLINE, "--disable-gpu"])


@contextmanager
def opened(browser, path):
    """The page, which must log no error, request nothing and run no script that was given as a name."""
    page, problems, requests = browser.new_page(offline=True), [], []
    page.on("console", lambda message: message.type in ("error", "warning") and problems.append(message.text))
    page.on("pageerror", lambda error: problems.append(str(error)))
    page.on("request", lambda request: requests.append(request.url))
    page.goto(path.as_uri())
    yield page
    assert page.evaluate("window.ran") is None
    assert page.locator("b").count() == 0
    assert (problems, requests) == ([], [path.as_uri()])
    page.close()


def drawing(chart):
    """The outlines of the lines and bars on the screen."""
    marks = chart.locator(".scatterlayer .js-line, .barlayer .point path")
    marks.first.wait_for(state="attached")
    return marks.evaluate_all("marks => marks.map(mark => mark.getAttribute('d')).join('')")


def text_of(path):
    source = re.sub(r"<script.*?</script>", "", path.read_text(encoding="utf-8"), flags=re.S)
    return " ".join(html.unescape(re.sub(r"<.*?>", " ", source)).split())


@pytest.fixture(scope="module")
def odd_study(tmp_path_factory):
    """One short case with a price file and no test case, Inflex, one household a type, markup in names."""
    training = {"folds": 2, "block_days": 7, "epochs": 1, "steps_per_epoch": 2}
    case = {"site": "kiel", "weather": "data/weather/kiel_try.yaml", "prices": f"data/{PRICE_FILE}"}
    changes = {"cases": {"only": case}, "heat_pump.flexibility": "Inflex", "parallel.workers": 1}
    for model in MODELS:
        changes |= {f"{model}.households_per_type": 1, f"surrogates.{model}": training}
    folder = make_study(tmp_path_factory.mktemp("odd") / "study", changes)
    hours = pd.date_range("2023-10-15", "2023-11-20", freq="h", tz="UTC", name="time")
    prices = pd.Series(90 + 60 * np.sin(hours.hour / 2), hours, name="price_eur_per_mwh")
    prices.to_csv(folder / case["prices"])
    types = folder / "data/household_types.csv"
    types.write_text(types.read_text(encoding="utf-8").replace("\nMH2,", f"\n{NAME},"), encoding="utf-8")
    stages = [("adoption",), ("investment",), *(("dispatch", model) for model in MODELS), ("aggregate",)]
    stages += [*(("train", model) for model in MODELS), ("evaluate",), ("report",)]
    with chdir(folder):
        with pytest.warns(UserWarning, match="typical year"):
            import_module("pipeline.stages.inputs").run(load_params(), "only")
        for stage, *arguments in stages:
            import_module(f"pipeline.stages.{stage}").run(load_params(), *arguments)
    return folder


def test_the_run_names_a_report_of_one_small_file(study):
    assert "results/report.html" in (study / "first_run.log").read_text(encoding="utf-8")
    assert (study / "results/report.html").stat().st_size < 12e6


def test_the_findings_agree_with_the_metrics_and_label_synthetic_prices(study):
    text = text_of(study / "results/report.html")
    fleets, scores = (
        json.loads((study / f"results/metrics/{n}.json").read_text()) for n in ("fleets", "surrogates")
    )
    assert f"{fleets['ev']['households'] / 1e6:.1f} million electric cars" in text
    assert f"{scores['ev']['closed_loop']['skill']:.2f} for electric cars".replace("-", "−") in text
    assert "Prices are synthetic in 2 of 2 cases" in text
    assert "18 homes with PV and battery, 9 heat pumps and 27 electric cars" in text


def test_every_chart_is_drawn_and_every_selector_changes_it(browser, study):
    with opened(browser, study / "results/report.html") as page:
        charts = page.locator(".chart").all()
        assert len(charts) == CHARTS
        for chart in charts:
            assert drawing(chart)
            for selector in chart.locator("select").all():
                if (options := selector.locator("option").count()) > 1:
                    before = drawing(chart)
                    selector.select_option(index=options - 1)
                    assert drawing(chart) not in ("", before)


def test_every_choice_has_a_figure_that_plotly_accepts(study):
    import plotly.graph_objects as go

    source = (study / "results/report.html").read_text(encoding="utf-8")
    charts = re.findall(r'<figure class="chart">(.*?)"application/json">(.*?)</script>', source, flags=re.S)
    assert len(charts) == CHARTS
    for selectors, embedded in charts:
        views = json.loads(embedded)
        assert len(views) == np.prod([part.count("<option>") for part in selectors.split("<select")[1:]])
        assert go.Figure(next(iter(views.values()))).data


def test_an_unusual_study_is_reported_as_it_is(odd_study):
    text = text_of(odd_study / "results/report.html")
    saving = json.loads((odd_study / "results/metrics/fleets.json").read_text())["ev"]["saving_eur"]
    assert f"0 EUR with a heat pump and {saving:.0f} EUR with an electric car, in only." in text
    assert "saves in 35 days" in text
    assert "undefined for heat pumps" in text
    assert "no test case" in text
    assert f"{PRICE_FILE} (real)" in text
    assert "synthetic prices" not in text


def test_a_type_named_like_markup_stays_text_in_the_report(browser, odd_study):
    with opened(browser, odd_study / "results/report.html") as page:
        assert all(drawing(chart) for chart in page.locator(".chart").all())
        assert page.locator(".gtitle").first.text_content().startswith(f"{NAME}-1 (")
        assert page.locator(".xtick", has_text=NAME).count() == 1
        page.get_by_label("Show").select_option(index=1)
        assert NAME in page.locator(".legendtext").all_text_contents()


def test_every_string_of_a_page_stays_text(browser, tmp_path):
    bars = {"type": "bar", "x": pd.Index([NAME]), "y": [1], "name": NAME, "showlegend": True}
    figure = plots.figure([bars], plots.axis(NAME), plots.axis(NAME), title={"text": NAME})
    blocks = [
        NAME,
        Table(NAME, pd.DataFrame({NAME: [NAME]}), NAME),
        Chart(NAME, [NAME], {(NAME,): figure}, NAME),
    ]
    path = tmp_path / "page.html"
    path.write_text(Page(NAME, NAME, [Section(NAME, blocks, NAME)], NAME).html(), encoding="utf-8")
    with opened(browser, path) as page:
        drawing(page.locator(".chart"))
        assert page.title() == NAME
        in_page = "h1, h2, h3, p, a:not(.modebar a), dd, th, td, option, label span, figcaption"
        assert set(page.locator(in_page).all_text_contents()) == {NAME}
        assert (
            page.locator(".gtitle, .xtitle, .ytitle, .xtick, .legendtext").all_text_contents() == [NAME] * 5
        )


def test_the_title_of_a_single_plot_stays_text(browser, tmp_path):
    table = pd.DataFrame({"load_kw": [1.0, 2.0]}, pd.date_range("2030-01-01", periods=2, freq="h", tz="UTC"))
    write_panels(table, {"kW": ["load_kw"]}, NAME, tmp_path / "plot.html")
    with opened(browser, tmp_path / "plot.html") as page:
        assert drawing(page)
        assert page.locator(".gtitle").text_content() == NAME


def test_on_a_phone_the_panels_keep_the_width_and_their_legends_cover_none(browser, tmp_path):
    hours = pd.date_range("2030-01-01", periods=48, freq="h", tz="UTC")
    table = pd.DataFrame(dict.fromkeys(["optimised_kw", "inflexible_kw", "load_kw"], hours.hour), hours)
    figure = panel_figure(table, {"kW": list(table), "Load, kW": ["load_kw"]}, "A long title " * 5 + "ends")
    path = tmp_path / "page.html"
    path.write_text(Page("Title", "", [Section("Week", [Chart.single("Power", figure)])]).html(), "utf-8")
    page = browser.new_page(viewport={"width": 390, "height": 800}, offline=True)
    page.goto(path.as_uri())
    assert drawing(page.locator(".chart"))
    panels, legends = (
        sorted((each.bounding_box() for each in page.locator(name).all()), key=lambda box: box["y"])
        for name in (".nsewdrag", ".infolayer > g[class^=legend]")
    )
    assert [panel["width"] > 270 for panel in panels] == [True, True]
    title = page.locator(".gtitle").bounding_box()
    assert title["x"] + title["width"] < 390
    boxes = [title, *(box for pair in zip(legends, panels, strict=True) for box in pair)]
    assert all(upper["y"] + upper["height"] <= lower["y"] + 1 for upper, lower in pairwise(boxes))
