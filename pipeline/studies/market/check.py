"""Validate the study's params and tables before any market is cleared, and list the user's files."""

from pipeline.params.config import Params
from pipeline.runtime import files
from pipeline.studies.market import tables
from pipeline.studies.market.inputs import Inputs
from pipeline.studies.market.settings import FILES, Settings


def run(params: Params) -> None:
    inputs = Inputs(Settings.load(), params)
    tables.power_system(inputs.year)
    files.write_text(
        "".join(f"{kind}: {name}\n" for kind, name in inputs.sources().items()), FILES / "sources.txt"
    )
