"""``hausflex convert``: a downloaded file as a plain CSV in the project's names, units and time."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any

import typer

from pipeline.commands.arguments import Output, keep_input, parse_pairs
from pipeline.runtime.console import say


class Kind(StrEnum):
    PRICE = "price"
    WEATHER = "weather"
    LOAD = "load"
    HOT_WATER = "hot-water"


def _hint(text: str) -> Any:
    return typer.Option(help=text, rich_help_panel="What the file does not say itself", show_default=False)


def convert(
    file: Annotated[Path, typer.Argument(help="The file as downloaded or saved.")],
    kind: Annotated[Kind, typer.Option(help="What the file holds.", case_sensitive=False)],
    output: Output,
    step: Annotated[
        str | None, typer.Option(help="Another step than the file's own, such as 15min or 1h.")
    ] = None,
    column: Annotated[str | None, _hint("The column to read: its name, or a part of it.")] = None,
    columns: Annotated[
        list[str] | None, _hint("OURS=THEIRS, such as temp_air_c=TT or time=Start. Repeatable.")
    ] = None,
    unit: Annotated[str | None, _hint("The unit of the values, such as ct/kWh, W, kWh or l/h.")] = None,
    timezone: Annotated[
        str | None, _hint("The zone of the stamps, such as Europe/Berlin, UTC or UTC+1.")
    ] = None,
    stamps: Annotated[str | None, _hint("What a stamp marks: start, end or instant.")] = None,
    date_order: Annotated[str | None, _hint("dmy, mdy or ymd.")] = None,
    decimal: Annotated[str | None, _hint("The decimal mark: '.' or ','.")] = None,
    encoding: Annotated[str | None, _hint("The text encoding, such as cp850.")] = None,
    sheet: Annotated[str | None, _hint("The sheet of a workbook.")] = None,
    latitude: Annotated[float | None, _hint("Degrees north.")] = None,
    longitude: Annotated[float | None, _hint("Degrees east.")] = None,
    year: Annotated[int | None, _hint("The year for a file without dates, or for a typical year.")] = None,
    row_minutes: Annotated[int | None, _hint("The step of a file without dates.")] = None,
    cumulative: Annotated[bool | None, _hint("Whether the values are a meter's running total.")] = None,
    max_gap_hours: Annotated[float | None, _hint("The longest gap to interpolate; 3 unless set.")] = None,
    temperature_rise_k: Annotated[
        float | None, _hint("How far litres of water were heated; 35 unless set.")
    ] = None,
) -> None:
    """Turn a price, weather, load or hot-water file into a plain CSV with UTC interval starts."""
    given = dict(locals())

    from pipeline import readers
    from pipeline.runtime.files import write_csv

    options = _read_options(given)
    keep_input(output, file)
    match kind:
        case Kind.PRICE:
            frame = readers.read_prices(file, options).to_frame()
        case Kind.WEATHER:
            frame = readers.read_weather(file, options).frame
        case Kind.LOAD:
            frame = readers.read_load(file, options).to_frame()
        case Kind.HOT_WATER:
            frame = readers.read_hot_water(file, options).to_frame()
    if step is not None:
        frame = readers.resample(frame, step)
    write_csv(frame, output)
    first, last = (f"{time:%Y-%m-%d %H:%M}" for time in frame.index[[0, -1]])
    say(f"Wrote {output}: {len(frame)} rows of {', '.join(frame.columns)}, {first} to {last} UTC.")


def _read_options(flags: dict[str, Any]) -> Any:
    from pipeline.params.validation import validate
    from pipeline.readers import ReadOptions

    flags["columns"] = parse_pairs(flags["columns"], "--columns")
    values = {name: flags[name] for name in ReadOptions.model_fields if flags[name] is not None}
    return validate(ReadOptions, values, "convert")
