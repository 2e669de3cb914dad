"""The manual is true: its examples run, its links resolve, and its reference is complete.

Each page runs from top to bottom in a copy of the tiny study, beside the files that a reader would bring.
"""

import re
import shlex
import shutil
import subprocess
import sys
from functools import cache
from importlib.util import find_spec
from pathlib import Path
from typing import get_args
from urllib.parse import unquote, urlsplit

import numpy as np
import pandas as pd
import pytest
import typer
import yaml
from dvc.cli import parse_args as dvc_arguments
from markdown_it import MarkdownIt
from pydantic import BaseModel

from pipeline.cli import app
from pipeline.params.config import Params
from pipeline.params.merging import merged
from pipeline.params.validation import validate
from pipeline.runtime.files import read_result, write_csv
from pipeline.studies.expansion.settings import Settings as Expansion
from pipeline.studies.market.settings import Settings as Market
from pipeline.studies.trading.params import TradingStudy
from tests.promises.interface import recorded
from tests.readers import samples
from tests.studies import ROOT, dvc, hausflex
from tests.surveys import synthetic_survey

ONLY_PARSED = (
    # Installing. The tests stay in the tiny study.
    *("make", "pip", "python3 -m venv", "source", "cd", "git", "dvc config"),
    # Whole pipelines, studies and benchmarks.
    *("dvc repro", "dvc exp", "dvc metrics diff", "python -m benchmarks", "python benchmarks/"),
    *("hausflex trade", "hausflex market", "hausflex expand"),
    # pandapower needs an environment of its own.
    "import pandapower",
    # Servers, clusters and downloads.
    *("hausflex serve", "curl", "dask", "from dask_jobqueue", "hausflex fetch"),
)
STUDY_PARAMS = {
    "trading.md": ("trading", TradingStudy),
    "wind-storage.md": ("trading", TradingStudy),
    "market.md": ("market", Market),
    "expansion.md": ("expansion", Expansion),
}
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]
COMMANDS = typer.main.get_command(app)


@cache
def tokens(page):
    return MarkdownIt("commonmark").enable("table").parse(page.read_text(encoding="utf-8"))


def blocks(page, *languages):
    return [token for token in tokens(page) if token.type == "fence" and token.info in languages]


def inline(page, *kinds):
    return [child for token in tokens(page) for child in token.children or () if child.type in kinds]


def command_lines(block):
    lines = (
        shlex.split(line, comments=True) for line in re.split(r"\n(?!\s)", block.content.replace("\\\n", ""))
    )
    return [words for words in lines if words]


def examples(page):
    """Python blocks as text and command lines as words, in the page's order."""
    for block in blocks(page, "python", "sh"):
        if block.info == "sh":
            yield from (
                words for words in command_lines(block) if not " ".join(words).startswith(ONLY_PARSED)
            )
        elif not block.content.startswith(ONLY_PARSED):
            yield block.content


def each(pages):
    return pytest.mark.parametrize("page", pages, ids=lambda page: page.name)


@pytest.fixture(scope="module")
def readers_files(study, tmp_path_factory):
    """The files that the examples name and that no command writes."""
    folder = tmp_path_factory.mktemp("files")
    case = read_result(study / "results/inputs/muenchen_test.parquet").iloc[: 4 * 96]
    write_csv(case["price_eur_per_mwh"], folder / "prices.csv")
    write_csv(_house(case), folder / "house.csv")
    (folder / "weather.csv").write_text(samples.epw(samples.sky("2030-03-19", 6)), encoding="utf-8")
    year = pd.date_range("2023-01-01", "2024-01-01", freq="h", tz="UTC", inclusive="left")
    write_csv(pd.DataFrame({"load_kwh": 0.4}, year), folder / "meter.csv")
    (folder / "site.epw").write_text(samples.epw(samples.sky("2023-01-01", 365)), encoding="utf-8")
    synthetic_survey(120)[0].to_csv(folder / "survey.csv", index=False)
    (folder / "matrix.csv").write_text(
        blocks(ROOT / "docs/models/adoption.md", "csv")[0].content, encoding="utf-8"
    )
    (folder / "homes.csv").write_text(
        blocks(ROOT / "docs/how-to/homes.md", "csv")[0].content, encoding="utf-8"
    )
    return folder


def _house(case):
    away = case.index.hour.isin(range(8, 17))
    return case[["temp_air_c", "irradiance_south_w_per_m2"]].assign(
        load_kw=0.5,
        pv_kw=6 * case["pv_kw_per_kwp"],
        buy_eur_per_kwh=0.2 + case["price_eur_per_mwh"].clip(lower=0) / 1000,
        sell_eur_per_kwh=0.08,
        hot_water_kwh=0.05,
        available_kw=np.where(away, 0, 11),
        driving_kwh=np.where(away, 0.2, 0),
    )


@each([page for page in PAGES if any(examples(page))])
def test_the_examples_run(page, study_copy, readers_files, monkeypatch, capsys):
    monkeypatch.chdir(shutil.copytree(readers_files, study_copy, dirs_exist_ok=True))
    names = {}
    for example in examples(page):
        match example:
            case str():
                exec(compile(example, page.name, "exec"), names)
            case ["hausflex", *arguments]:
                code, output = hausflex(capsys, *arguments)
                assert code == 0, f"{shlex.join(example)}\n{output}"
                assert "-o" not in arguments or Path(arguments[arguments.index("-o") + 1]).exists()
            case ["dvc", *arguments]:
                dvc(study_copy, *arguments)
            case _:
                pytest.fail(f"`{shlex.join(example)}` is neither run nor listed in ONLY_PARSED")


@each(PAGES)
def test_every_command_line_parses(page, monkeypatch):
    monkeypatch.setattr("sys.argv", ["dvc"])  # DVC looks for its debugging flags there
    for words in (words for block in blocks(page, "sh") for words in command_lines(block)):
        match words:
            case ["hausflex", *arguments]:
                command, rest = _command(arguments)
                command.make_context("hausflex", rest)
            case ["dvc", *arguments]:
                _check_dvc(dvc_arguments(arguments))
            case ["python", "-m", module, *_]:
                assert find_spec(module), module
            case ["python", script, *_]:
                assert (ROOT / script).is_file(), script


def _command(words, command=COMMANDS):
    """The sub-command that the words name, and its arguments."""
    if hasattr(command, "commands") and words and words[0].islower() and words[0][0] != "-":
        assert words[0] in command.commands, f"there is no command '{words[0]}'"
        return _command(words[1:], command.commands[words[0]])
    return command, words


def _check_dvc(arguments):
    for target in getattr(arguments, "targets", None) or ():
        assert "dvc.yaml" not in target or (ROOT / target.partition(":")[0]).is_file(), target
    changes = {}
    for pair in getattr(arguments, "set_param", None) or ():
        key, _, value = pair.lstrip("+").partition("=")
        change = yaml.safe_load(value)
        for name in reversed(key.split(".")):
            change = {name: change}
        changes = merged(changes, change)
    _validate(changes, Params, ROOT / "params.yaml")


def _validate(changes, schema, shipped):
    validate(schema, merged(yaml.safe_load(shipped.read_bytes()), changes), "the example")


def _spellings(option):
    return {flag for flag in option.opts + option.secondary_opts if flag.startswith("-")}


@each(PAGES)
def test_commands_in_the_text_exist_with_their_flags(page):
    for span in inline(page, "code_inline"):
        if span.content.startswith("hausflex "):
            command, rest = _command(span.content.split()[1:])
            flags = {"--help"}.union(*map(_spellings, command.params))
            assert {word for word in rest if word.startswith("-")} <= flags, span.content


@each(PAGES)
def test_no_example_escapes_by_lacking_its_language(page):
    for token in tokens(page):
        if token.type in ("fence", "code_block") and token.info not in ("sh", "python"):
            assert not re.match(r"(hausflex|dvc|python|make|import|from) ", token.content), token.content


@each([page for page in PAGES if blocks(page, "yaml")])
def test_params_snippets_are_valid(page):
    name, schema = STUDY_PARAMS.get(page.name, (None, Params))
    for block in blocks(page, "yaml"):
        _validate(
            yaml.safe_load(block.content), schema, (ROOT / "studies" / name if name else ROOT) / "params.yaml"
        )


def _anchors(page):
    """As GitHub makes them from the headings."""
    titles = (
        tokens(page)[i + 1].content for i, token in enumerate(tokens(page)) if token.type == "heading_open"
    )
    return {re.sub(r"[^\w\- ]", "", title.lower()).replace(" ", "-") for title in titles}


def _links(page):
    """The file and anchor of each relative link."""
    targets = [token.attrs.get("href") or token.attrs["src"] for token in inline(page, "link_open", "image")]
    targets += re.findall(r'<img src="([^"]+)"', page.read_text(encoding="utf-8"))
    for url in map(urlsplit, targets):
        if not url.scheme:
            yield (page.parent / url.path).resolve() if url.path else page, unquote(url.fragment)


@each(PAGES)
def test_links_resolve(page):
    for path, anchor in _links(page):
        assert path.exists(), path
        assert not anchor or anchor in _anchors(path), f"{path.name}#{anchor}"


def test_the_readme_leads_to_every_page():
    reached = {path for page in (PAGES[0], ROOT / "docs/reference/api.md") for path, _ in _links(page)}
    assert set(PAGES[1:]) <= reached


def test_the_manual_stays_short():
    assert sum(len(page.read_text(encoding="utf-8").split()) for page in PAGES[1:]) <= 25_000


@pytest.mark.slow
def test_the_site_has_every_promised_name_and_loads_nothing_from_the_web(tmp_path):
    subprocess.run(
        [sys.executable, "-m", "mkdocs", "build", "--strict", "-d", tmp_path], cwd=ROOT, check=True
    )
    site = "".join(path.read_text(encoding="utf-8") for path in tmp_path.rglob("*.html"))
    names = {line.split()[1] for line in recorded() if line.startswith("python ")}
    assert sorted(names - set(re.findall(r'<h\d id="([^"]+)"', site))) == []
    assert re.findall(r'<(?:script|link|img)[^>]*"(?:https?:)?//[^>]*>', site) == []


def _named(*pages):
    """The words in code spans and blocks."""
    code = [
        token.content for page in pages for token in inline(page, "code_inline") + blocks(page, "sh", "yaml")
    ]
    return set(re.findall(r"[\w-]+", " ".join(code)))


def _leaves(command):
    if not hasattr(command, "commands"):
        return [command]
    return [leaf for child in command.commands.values() for leaf in _leaves(child)]


def test_every_command_and_flag_is_in_the_manual():
    assert set(COMMANDS.commands) <= _named(ROOT / "docs/reference/commands.md")
    options = {f"--{name.replace('_', '-')}" for name in _named(ROOT / "docs/reference/input-files.md")}
    named = _named(*PAGES)
    for command in _leaves(COMMANDS):
        known = named | options if command.name == "convert" else named
        for option in command.params:
            spellings = _spellings(option)
            assert not spellings or spellings & known, f"{command.name} {option.opts[0]}"


def _keys(annotation):
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        fields = annotation.model_fields
        return set(fields).union(*(_keys(field.annotation) for field in fields.values()))
    return set().union(*map(_keys, get_args(annotation)))


def test_every_params_key_is_in_the_manual():
    assert sorted(_keys(Params) - _named(*PAGES)) == []
