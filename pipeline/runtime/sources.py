"""A digest of the installed code, since an edited model keeps its version number."""

import hashlib
from pathlib import Path

from pipeline import layout

_SUFFIXES = (".py", ".html", ".css", ".js")


def fingerprint(root: Path = layout.INSTALLED) -> str:
    """The same for the same code on any system, whatever its line ends."""
    paths = (path for package in layout.PACKAGES for path in (root / package).rglob("*"))
    digest = hashlib.sha256()
    for name in sorted(path.relative_to(root).as_posix() for path in paths if path.suffix in _SUFFIXES):
        digest.update(f"{name}\0{(root / name).read_text('utf-8')}".encode())
    return digest.hexdigest()
