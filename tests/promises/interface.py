"""The public interface as lines of text, one for each thing that a program can rely on.

`python -m tests.promises.interface` adds what is new to the record. It never removes a line.
A public class's attributes are promised only where the record names them. To promise another one,
give its whole name to that command, such as `surrogates.Surrogate.predict`.
"""

import dataclasses
import inspect
import re
import sys
from importlib import import_module
from pathlib import Path
from typing import get_args

import typer
from pydantic import BaseModel

from pipeline.cli import app
from surrogates.server import app as server
from tests.studies import ROOT

RECORD = Path(__file__).with_name("interface.txt")
PARAMS_CLASSES = {
    "params.yaml": "pipeline.params.config.Params",
    "studies/expansion/params.yaml": "pipeline.studies.expansion.settings.Settings",
    "studies/market/params.yaml": "pipeline.studies.market.settings.Settings",
    "studies/surrogates/params.yaml": "pipeline.studies.surrogates.comparison.Comparison",
    "studies/trading/params.yaml": "pipeline.studies.trading.params.TradingStudy",
}
_PACKAGES = ("markets", "micromodels", "surrogates")
_ALSO_PUBLIC = ("hausflex", "pipeline.plots", "pipeline.readers", "pipeline.report")
_INTERNAL = ("surrogates.rivals", "surrogates.server")
_MADE_BY_US = ("surrogates.Simulation", "surrogates.Surrogate")  # their constructors are private


def recorded():
    return set(RECORD.read_text(encoding="utf-8").splitlines())


def current(more_attributes=()):
    promised = {line.removeprefix("python ") for line in recorded()} | set(more_attributes)
    return {
        *_python(promised),
        *_commands(typer.main.get_command(app), "hausflex"),
        *_stages(),
        *_routes(),
        *_params(),
    }


def resolve(name):
    module, _, attribute = name.rpartition(".")
    return getattr(import_module(module), attribute)


def _public_modules():
    yield from _ALSO_PUBLIC
    for path in (path for package in _PACKAGES for path in (ROOT / package).rglob("*.py")):
        module = ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__")
        if "\n__all__ = " in path.read_text(encoding="utf-8") and module not in _INTERNAL:
            yield module


def _python(promised):
    for module in _public_modules():
        for name in import_module(module).__all__:
            yield from _thing(f"{module}.{name}", resolve(f"{module}.{name}"), promised)


def _thing(name, thing, promised):
    yield f"python {name}"
    if inspect.isfunction(thing):
        yield from _signature(name, thing)
    elif inspect.isclass(thing) and not issubclass(thing, Exception):
        if issubclass(thing, BaseModel):
            yield from (f"python {name} has {key}" for key in _keys(thing))
        elif name not in _MADE_BY_US:
            yield from _signature(name, thing)
        yield from _members(name, thing, promised)


def _members(name, owner, promised):
    fields = [field.name for field in dataclasses.fields(owner)] if dataclasses.is_dataclass(owner) else []
    for member in {*fields, *dir(owner)}:
        if f"{name}.{member}" in promised:
            yield f"python {name}.{member}"
            if callable(method := getattr(owner, member, None)) and inspect.isroutine(method):
                yield from _signature(f"{name}.{member}", method)


def _signature(name, function):
    given = [each for each in inspect.signature(function).parameters.values() if each.name != "self"]
    needed = [each.name for each in given if each.default is each.empty]
    yield f"python {name} needs ({', '.join(needed)})"
    for position, each in enumerate(given):
        if each.default is not each.empty:
            plain = isinstance(each.default, str | float | int | None)
            place = "" if each.kind is each.KEYWORD_ONLY else f" at {position}"
            yield f"python {name} takes {each.name}{f'={each.default!r}' if plain else ''}{place}"


def _keys(model, prefix="", nested=False):
    for name, field in model.model_fields.items():
        key = prefix + (field.alias or name)
        yield f"{key} (required)" if field.is_required() else key
        for section in _sections(field.annotation) if nested else ():
            yield from _keys(section, f"{key}.", nested)


def _sections(annotation):
    if inspect.isclass(annotation) and issubclass(annotation, BaseModel):
        return [annotation]
    return [section for part in get_args(annotation) for section in _sections(part)]


def _commands(command, name):
    arguments = [each for each in command.params if each.param_type_name == "argument"]
    options = [each for each in command.params if each not in arguments]
    needed = [each.name.upper() for each in arguments if each.required]
    yield " ".join(["command", name, *needed, *(each.opts[0] for each in options if each.required)])
    yield from (f"command {name} [{each.name.upper()}]" for each in arguments if not each.required)
    yield from (f"command {name} [{flag}]" for each in options for flag in each.opts + each.secondary_opts)
    for word, below in getattr(command, "commands", {}).items():
        yield from _commands(below, f"{name} {word}")


def _stages():
    """Users' own copies of dvc.yaml call these."""
    yield "stage fingerprint"
    for path in (ROOT / "dvc.yaml", *ROOT.glob("studies/*/dvc.yaml")):
        yield from (f"stage {name}" for name in re.findall(r"hausflex stage (\S+)", path.read_text("utf-8")))


def _routes():
    yield "route GET /health"
    for path, (kind, _) in server._ROUTES.items():
        yield from (f"route POST {path} {key}" for key in _keys(kind, nested=True))


def _params():
    for path, name in PARAMS_CLASSES.items():
        yield from (f"key {path} {key}" for key in _keys(resolve(name), nested=True))


if __name__ == "__main__":
    lines = recorded() | current(sys.argv[1:])
    RECORD.write_text("".join(f"{line}\n" for line in sorted(lines)), encoding="utf-8")
