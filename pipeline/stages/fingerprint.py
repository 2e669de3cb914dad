"""A hash of the installed sources, for studies that do not hold them."""

from pipeline import layout
from pipeline.params.config import LATER_KEYS, Params
from pipeline.runtime import files
from pipeline.runtime.sources import fingerprint


def run(params: Params) -> None:
    """A pipeline that is older than a key cannot follow it, so there the key is part of the fingerprint."""
    stages = layout.PIPELINE.read_text(encoding="utf-8") if layout.PIPELINE.is_file() else ""
    unknown = [key for key in LATER_KEYS if layout.setting(key).as_posix() not in stages]
    lines = [fingerprint(), *(f"{key}: {getattr(params, key)}" for key in unknown)]
    files.write_text("".join(f"{line}\n" for line in lines), layout.FINGERPRINT)
