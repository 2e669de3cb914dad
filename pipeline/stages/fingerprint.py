"""A hash of the installed sources, for studies that do not hold them."""

from pipeline import layout
from pipeline.params.config import Params
from pipeline.runtime import files
from pipeline.runtime.sources import fingerprint


def run(params: Params) -> None:
    files.write_text(f"{fingerprint()}\n", layout.FINGERPRINT)
