"""Optional dependencies, and the command that installs them."""

import json
import sys
from importlib import metadata
from importlib.util import find_spec

from micromodels.errors import InputError
from pipeline import layout


def require_extra(extra: str, module: str, user: str) -> None:
    if find_spec(module) is None:
        raise InputError(
            f"{user} needs the extra '{extra}'. "
            f'Install it with: "{sys.executable}" -m pip install {_requirement(extra)}'
        )


def _requirement(extra: str) -> str:
    """It names a path or a git URL, so that pip cannot fetch another project of this name."""
    root = layout.INSTALLED
    if (root / "pyproject.toml").is_file():
        return f'-e "{root}[{extra}]"'
    origin = json.loads(metadata.distribution("hausflex").read_text("direct_url.json") or "{}")  # PEP 610
    if vcs := origin.get("vcs_info"):
        url = origin["url"].replace("file:///", "file://localhost/")  # the pip of Python 3.11 demands a host
        return f'"hausflex[{extra}] @ {vcs["vcs"]}+{url}@{vcs["commit_id"]}"'
    return f'"hausflex[{extra}] @ {origin["url"]}"' if origin else f'"PATH/TO/WHEEL_OR_CHECKOUT[{extra}]"'
