"""A checksum of one of the user's files, so that the runs follow a change in it."""

from pipeline.params.config import Params
from pipeline.params.validation import choose
from pipeline.runtime import files
from pipeline.studies.market.settings import FILES, Settings
from pipeline.studies.origins import checksum


def run(params: Params, kind: str) -> None:
    path = choose("file", kind, {str(name): given for name, given in Settings.load().files.items()}).file
    files.write_text(f"{checksum(path)}\n", FILES / f"{kind}.sha256")
