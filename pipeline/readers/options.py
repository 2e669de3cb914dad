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
    """Settings for reading one file. Whatever is left open is detected, or asked for by name."""

    column: str | None = None
    """The column that holds the series: its name, or a part that no other name has."""
    columns: dict[str, str] = Field(default_factory=dict)
    """For files with several series: the project's name (or ``time``) to the file's name."""
    unit: str | None = None
    timezone: str | None = None
    """The zone of stamps that carry no offset, such as ``Europe/Berlin``, ``UTC`` or ``UTC+1``."""
    stamps: Stamps | None = None
    date_order: DateOrder | None = None
    decimal: Literal[".", ","] | None = None
    encoding: str | None = None
    sheet: str | None = None
    latitude: float | None = Field(None, ge=-90, le=90)
    longitude: float | None = Field(None, ge=-180, le=180)
    year: int | None = Field(None, ge=1900, le=2200)
    """The year of a file without dates, or of a typical year."""
    row_minutes: int | None = Field(None, ge=1, le=1440)
    """The step of a file without dates."""
    cumulative: bool | None = None
    """Whether the values are a meter's running total."""
    max_gap_hours: float = Field(3.0, ge=0, le=8784)
    """The longest gap that is filled by interpolation."""
    temperature_rise_k: float | None = Field(None, gt=0, le=100)
    """By how much hot water given in litres was heated."""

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
