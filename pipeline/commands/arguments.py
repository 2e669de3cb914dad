"""Arguments that several commands share."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from micromodels.errors import InputError
from pipeline.params.price_units import warn_of_units

if TYPE_CHECKING:
    from pipeline.readers import ReadOptions


def pairs_option(flag: str, description: str) -> Any:
    return typer.Option(flag, metavar="KEY=VALUE", help=f"{description} Repeatable.", show_default=False)


def day_option(flag: str, description: str) -> Any:
    return typer.Option(flag, formats=["%Y-%m-%d", "%d.%m.%Y"], metavar="YYYY-MM-DD", help=description)


def file_option(*flags: str, description: str) -> Any:
    """A file to write, which is checked before any work."""
    return typer.Option(*flags, help=description, callback=_writable_file)


def folder_option() -> Any:
    return typer.Option("--output", "-o", help="The folder to write to.", callback=_writable_folder)


def _writable_file(path: Path | None) -> Path | None:
    from pipeline.runtime.files import check_writable

    if path:
        check_writable(path)
        if path.suffix.lower() in (".xlsx", ".xls", ".parquet"):
            raise InputError(
                f"Tables are written as CSV. Name {path.with_suffix('.csv')} in place of {path}."
            )
    return path


def _writable_folder(path: Path) -> Path:
    from pipeline.runtime.files import check_folder

    check_folder(path)
    return path


Model = Annotated[str, typer.Argument(help="pv-battery, heat-pump or ev.")]
Output = Annotated[Path, file_option("--output", "-o", description="The CSV file to write.")]
Hints = Annotated[
    list[str] | None, pairs_option("--read", "What the file does not say, such as timezone=UTC.")
]


def parse_pairs(pairs: list[str] | None, flag: str) -> dict[str, Any]:
    """``a.b=1`` gives ``{"a": {"b": "1"}}``. Values stay text, for the parameter classes to convert."""
    parsed: dict[str, Any] = {}
    for pair in pairs or []:
        key, equals, value = (part.strip() for part in pair.partition("="))
        *sections, name = key.replace("-", "_").split(".")
        target = parsed
        for section in sections:
            target = target.setdefault(section, {}) if isinstance(target, dict) else target
        if not (equals and name and isinstance(target, dict)):
            raise InputError(f"{flag} takes KEY=VALUE, each key in one form only; found '{pair}'.")
        warn_of_units({key: value}, flag)
        target[name] = None if value.lower() in ("none", "null") else value
    return parsed


def read_options(hints: list[str] | None, flag: str = "--read") -> "ReadOptions":
    from pipeline.params.validation import validate
    from pipeline.readers import ReadOptions

    return validate(ReadOptions, parse_pairs(hints, flag), flag)


def check_order(command: str, model: str, file: Path) -> None:
    """Refuse a table in the place of the model, where the other argument looks like the model."""
    if Path(model).is_file() and (file.suffix in (".pt", ".onnx") or not (file.suffix or file.exists())):
        raise InputError(f"The model comes before the table: hausflex {command} {file} {model}")


def keep_input(output: Path, source: Path) -> None:
    if output.resolve() == source.resolve():
        raise InputError(f"{output} is the input itself. Give -o another name.")


def given(**options: Any) -> dict[str, Any]:
    """The options that the user set."""
    return {name: value for name, value in options.items() if value}


def files_with_hints(paths: dict[str, Path], hints: list[str] | None) -> dict[str, Any]:
    """Each file with its own part of ``--read FILE.KEY=VALUE``."""
    options = parse_pairs(hints, "--read")
    if stray := options.keys() - paths.keys():
        raise InputError(
            "--read takes FILE.KEY=VALUE for a file that is given, such as weather.latitude=51.3; "
            f"found '{min(stray)}'."
        )
    return {kind: {"file": path, "options": options.get(kind, {})} for kind, path in paths.items()}
