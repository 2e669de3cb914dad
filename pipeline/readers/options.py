"""What a user can say about a file that does not say it itself."""

import datetime as dt
import re
from collections.abc import Iterable
from typing import Literal
from zoneinfo import ZoneInfo

from pydantic import Field, field_validator

from micromodels.parameters import Parameters
from pipeline.readers.messages import option, warn

Stamps = Literal["start", "end", "instant"]
DateOrder = Literal["dmy", "mdy", "ymd"]


class ReadOptions(Parameters):
    """Settings for reading one file. Whatever is left open is detected, or asked for by name.

    An option that has no effect on the file is named in a warning.

    Attributes:
        column: The column that holds the series: its name, or a part that no other name has.
        columns: For files with several series: the project's name (or ``time``) to the file's name.
        unit: The unit of the series, such as ``ct/kWh``, ``W``, ``kWh`` or ``l/h``. For weather it is the
            irradiance's, and for ``read_frame`` that of the columns whose name gives none.
        timezone: The zone of stamps that carry no offset, such as ``Europe/Berlin``, ``UTC`` or ``UTC+1``.
            It also overrules stamps with a ``Z`` that skip or repeat the hour of a clock change, and a
            weather file's offsets if the sun speaks against them.
        stamps: What a stamp marks: its interval's ``start`` or ``end``, or an ``instant``.
        date_order: ``dmy``, ``mdy`` or ``ymd``, which settles whether 01/02/2024 is in January.
        decimal: The decimal mark, which settles whether 1.234 is above a thousand.
        encoding: The code page of a text file, such as ``cp850``.
        sheet: The name of a workbook's sheet.
        latitude: The site of a weather file, in degrees north.
        longitude: The same in degrees east.
        year: The year of a file without dates, or of a typical year.
        row_minutes: The step of a file without dates, in minutes.
        cumulative: Whether the values are a meter's running total.
        max_gap_hours: The longest gap that is filled by interpolation, in hours.
        temperature_rise_k: By how much hot water given in litres was heated, in K. If unset, 35 is assumed.

    Raises:
        pydantic.ValidationError: An option is unknown or out of range, or names no zone or encoding.
    """

    column: str | None = None
    columns: dict[str, str] = Field(default_factory=dict)
    unit: str | None = None
    timezone: str | None = None
    stamps: Stamps | None = None
    date_order: DateOrder | None = None
    decimal: Literal[".", ","] | None = None
    encoding: str | None = None
    sheet: str | None = None
    latitude: float | None = Field(None, ge=-90, le=90)
    longitude: float | None = Field(None, ge=-180, le=180)
    year: int | None = Field(None, ge=1900, le=2200)
    row_minutes: int | None = Field(None, ge=1, le=1440)
    cumulative: bool | None = None
    max_gap_hours: float = Field(3.0, ge=0, le=8784)
    temperature_rise_k: float | None = Field(None, gt=0, le=100)

    @field_validator("timezone")
    @classmethod
    def _known_zone(cls, name: str | None) -> str | None:
        if name is not None:
            parse_zone(name)
        return name

    @field_validator("encoding")
    @classmethod
    def _known_encoding(cls, name: str | None) -> str | None:
        try:
            "a".encode(name or "utf-8")
        except LookupError:
            raise ValueError(f"{name!r} is no encoding; examples are utf-8, cp1252 and utf-16") from None
        return name


def warn_of_unused(options: ReadOptions, unused: Iterable[str]) -> None:
    """Name those of the ``unused`` options that the user has set."""
    for name in unused:
        if getattr(options, name) != ReadOptions.model_fields[name].get_default(call_default_factory=True):
            warn(f"Nothing in this file depends on {option(name)}, so it was not used.")


def parse_zone(name: str) -> dt.tzinfo:
    """A named zone, or a fixed offset such as ``UTC+1`` or ``+05:30``."""
    if match := re.fullmatch(r"(?:UTC|GMT|Z)?(?:([+-])([01]?\d)(?::?([0-5]\d))?)?", name.strip().upper()):
        offset = dt.timedelta(hours=int(match[2] or 0), minutes=int(match[3] or 0))
        return dt.timezone(-offset if match[1] == "-" else offset)
    try:
        return ZoneInfo(name.strip())
    except (KeyError, ValueError, OSError):
        raise ValueError(f"{name!r} is no time zone; examples are Europe/Berlin, UTC and UTC+1") from None
