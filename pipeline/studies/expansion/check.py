"""Validate the study's params and tables before any work, and note the content of the files they name."""

from collections.abc import Iterable
from pathlib import Path

from pipeline.layout import found
from pipeline.params.config import Params
from pipeline.runtime import files
from pipeline.studies.expansion import demand, tables
from pipeline.studies.expansion.settings import FILE_DIGESTS, TABLE_DIGESTS, Settings
from pipeline.studies.market.settings import File
from pipeline.studies.origins import checksum


def run(params: Params) -> None:
    settings = Settings.load()
    check(settings, params)
    measured = [given.file for _, given in settings.demand if isinstance(given, File)]
    files.write_text(_digests(found(path) for _, path in settings.tables if path), TABLE_DIGESTS)
    files.write_text(_digests(measured), FILE_DIGESTS)


def check(settings: Settings, params: Params) -> None:
    planned, _ = demand.weathers(settings, params)
    tables.problem(settings, dict.fromkeys(settings.horizon, planned.frame(settings.first_year)))


def _digests(paths: Iterable[Path]) -> str:
    lines = [f"{checksum(path)}  {path.as_posix()}\n" for path in paths]
    return "".join(lines) or "none\n"  # DVC warns of an empty file
