"""A hook for mkdocs: the line ``::: PACKAGE`` stands for all that the package and its modules promise."""

import re
from collections.abc import Iterator
from importlib import import_module
from pathlib import Path
from typing import Any

from pydantic import BaseModel

ROOT = Path(__file__).parents[1]


def on_page_markdown(markdown: str, **_: Any) -> str:
    return re.sub(r"^::: (\w+)$", lambda found: "\n\n".join(_entries(found[1])), markdown, flags=re.MULTILINE)


def _entries(package: str) -> Iterator[str]:
    record = (ROOT / "tests/promises/interface.txt").read_text(encoding="utf-8")
    names = re.findall(rf"^python ({package}\.\S+)$", record, flags=re.MULTILINE)
    for module in sorted({name.rpartition(".")[0] for name in names} - set(names)):
        yield _entry(module, heading_level=2, members=False, show_root_full_path=True)
        for name in sorted(_within(module, names), key=lambda name: (name[0].isupper(), name)):
            path = f"{module}.{name}"
            members, has_public_constructor = _within(path, names) or False, f"{path} needs" in record
            yield _entry(path, heading_level=3, members=members, merge_init_into_class=has_public_constructor)
            yield _fields(getattr(import_module(module), name))


def _fields(thing: object) -> str:
    """A parameter class has no signature in the source, so its defaults would not be shown."""
    if not (isinstance(thing, type) and issubclass(thing, BaseModel)):
        return ""
    lines = (
        name if field.is_required() else f"{name}={_short(field.get_default(call_default_factory=True))}"
        for name, field in thing.model_fields.items()
    )
    arguments = "".join(f"    {line},\n" for line in lines)
    return f"**With its defaults:**\n\n```python\n{thing.__name__}(\n{arguments})\n```"


def _short(value: object) -> str:
    if not isinstance(value, BaseModel):
        return repr(value)
    given = (f"{name}={_short(each)}" for name, each in value if name in value.model_fields_set)
    return f"{type(value).__name__}({', '.join(given)})"


def _within(owner: str, names: list[str]) -> list[str]:
    return [name.rpartition(".")[2] for name in names if name.rpartition(".")[0] == owner]


def _entry(name: str, **options: object) -> str:
    return f"::: {name}\n    options: {options}"
