"""A checksum of one of the user's files, so that the runs follow a change in it."""

import hashlib

from pipeline.params.config import Params
from pipeline.params.validation import choose
from pipeline.runtime import files
from pipeline.studies.market.settings import FILES, load_settings


def run(params: Params, kind: str) -> None:
    path = choose("file", kind, {str(name): given for name, given in load_settings().files.items()}).file
    digest = hashlib.sha256()
    for part in sorted(path.glob("*.csv")) if path.is_dir() else [path]:
        digest.update(part.read_bytes())
    files.write_text(f"{digest.hexdigest()}\n", FILES / f"{kind}.sha256")
