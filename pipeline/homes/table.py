"""The table of homes. Every row and every file that it names is checked before any work starts."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd
from pydantic import Field

from micromodels.errors import InputError
from micromodels.parameters import Parameters
from pipeline.fleet.households.population import Population
from pipeline.params.tables import read_columns
from pipeline.params.validation import suggest, validate
from pipeline.readers import ReadOptions, read_frame
from pipeline.readers.messages import warn
from pipeline.readers.series import read_home_load
from pipeline.readers.source import InMemory, load_table
from pipeline.readers.table import fold

FORECASTS = ("load_forecast_kw", "pv_forecast_kw")
SOCKET_KW = 2.3
# No home is larger, so a greater number has the wrong unit.
_MOST_KW, _MOST_KWH = 1000, 2000


class Row(Parameters):
    home: str
    annual_kwh: float = Field(0, ge=0, le=1e6)
    pv_kwp: float = Field(0, ge=0, le=_MOST_KW)
    battery_kwh: float = Field(0, ge=0, le=_MOST_KWH)
    building: str = Field("", coerce_numbers_to_str=True)
    ev_kwh: float = Field(0, ge=0, le=_MOST_KWH)
    wallbox_kw: float = Field(0, ge=0, le=_MOST_KW)
    connection_kw: float | None = Field(None, gt=0, le=_MOST_KW)
    meter_file: str = ""
    forecast_file: str = ""
    azimuth_deg: float | None = Field(None, ge=0, le=360)
    tilt_deg: float | None = Field(None, ge=0, le=90)
    annual_km: float | None = Field(None, gt=0, le=200_000)
    ev2_kwh: float = Field(0, ge=0, le=_MOST_KWH)
    ev3_kwh: float = Field(0, ge=0, le=_MOST_KWH)
    ev4_kwh: float = Field(0, ge=0, le=_MOST_KWH)
    persons: float | None = Field(None, gt=0, le=100)
    follows_prices: bool = True

    @property
    def cars_kwh(self) -> tuple[float, ...]:
        return tuple(filter(None, (self.ev_kwh, self.ev2_kwh, self.ev3_kwh, self.ev4_kwh)))


@dataclass(frozen=True)
class Home:
    row: Row
    where: str
    """The table and the line, for messages."""
    load_kw: pd.Series | None
    forecasts: pd.DataFrame | None


def read_homes(source: str | Path | pd.DataFrame, population: Population, options: ReadOptions) -> list[Home]:
    """``options`` are those of the meter files, whose paths start from the table's folder."""
    if isinstance(source, pd.DataFrame):
        source = InMemory.of(source if "home" in source else source.reset_index(names="home"), "the homes")
    folder = Path() if isinstance(source, InMemory) else Path(source).parent
    homes: dict[str, Home] = {}
    for line, cells in _cells(source).items():
        where = f"{source}, line {line}"
        row = _checked(validate(Row, cells, where), where, population)
        if row.home in homes or row.home == "time":
            raise InputError(f"{where}: home: the name '{row.home}' is taken. Give each home its own.")
        homes[row.home] = Home(row, where, *_files(row, where, folder, options))
    return list(homes.values())


def _cells(source: Any) -> dict[int, dict[str, Any]]:
    """The filled cells by line. A name stays as it was written, also if it looks like a number."""
    typed, written = read_columns(source, ["home"], Row.model_fields), load_table(source, ReadOptions()).cells
    names = next(written[name] for name in written if fold(name) == "home")
    rows = {}
    for position, row in typed.astype(object).iterrows():
        filled = {key: cell for key, cell in row.dropna().items() if str(cell).lower() not in ("-", "none")}
        rows[int(written.index[position])] = filled | (
            {"home": name} if (name := names.iloc[position]) else {}
        )
    return rows


def _checked(row: Row, where: str, population: Population) -> Row:
    building = row.building if row.building in population.buildings else row.building.upper()
    if building and building not in population.buildings:
        advice = suggest(row.building, population.buildings)
        raise InputError(f"{where}: building: there is no building '{row.building}'. {advice}")
    if row.cars_kwh and not row.wallbox_kw:
        warn(f"{where}: the car has no wallbox_kw, so it charges from a socket at {SOCKET_KW} kW.")
    if not (row.annual_kwh or row.meter_file):
        warn(f"{where}: there is neither annual_kwh nor meter_file, so the home has no ordinary load.")
    needs = {"wallbox_kw": row.cars_kwh, "annual_km": row.cars_kwh}
    needs |= dict.fromkeys(("azimuth_deg", "tilt_deg"), (row.pv_kwp,) if row.pv_kwp else ())
    if idle := [key for key, device in needs.items() if getattr(row, key) and not device]:
        warn(f"{where}: {' and '.join(idle)} is not used, as the home lacks that device.")
    return row.model_copy(update={"building": building})


def _files(row: Row, where: str, folder: Path, options: ReadOptions) -> tuple[Any, Any]:
    column, load_kw, forecasts = "meter_file", None, None
    try:
        if row.meter_file:
            load_kw = read_home_load(folder / row.meter_file, options)
            if (load_kw < 0).any():
                raise InputError(f"The load is negative at {load_kw.idxmin()}. Give the consumption alone.")
        if row.forecast_file:
            column = "forecast_file"
            forecasts = read_frame(folder / row.forecast_file, (), FORECASTS)
    except InputError as error:
        raise InputError(f"{where}: {column}: {error}") from None
    return load_kw, forecasts
