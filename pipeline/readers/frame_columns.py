"""Which of a plain table's columns serves for each of the project's names, and which serve for none."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from micromodels.errors import InputError
from pipeline.readers.choosing import PRICE, choose_column
from pipeline.readers.messages import listing, option, warn
from pipeline.readers.numerals import is_missing, is_numeric
from pipeline.readers.options import warn_of_unused
from pipeline.readers.resampling import is_amount
from pipeline.readers.table import fold
from pipeline.readers.timed import TimedTable
from pipeline.readers.units import Unit, find_unit, without_unit

# Patterns of folded names without their unit.
_OTHER_WORDS = {
    "load_kw": r"(haus|strom|gesamt)?(verbrauch|last)|((house(hold)?|home|total) )?(consumption|load|demand)",
    "pv_kw": r"(pv|solar|photovoltaik) ?(erzeugung|leistung|ertrag|power|generation|production)?|erzeugung",
    "sell_eur_per_kwh": r"(feed( ?in)?|export|sell)( (price|tariff|rate))?|einspeise(verguetung|preis|tarif)",
}
_OF_OTHER_MODELS = {
    *_OTHER_WORDS,
    *("temp_air_c", "irradiance_south_w_per_m2", "hot_water_kwh", "available_kw", "driving_kwh"),
}


@dataclass(frozen=True)
class Column:
    name: str
    source: str
    """The file's name for it."""
    given: Unit | None
    wanted: Unit | None

    @property
    def factor(self) -> float:
        return self.given.factor if self.given else 1.0

    @property
    def is_total(self) -> bool:
        """Whether a value is the amount of its interval."""
        if not (self.given and self.wanted and self.given.dimension == "energy"):
            return False
        return is_amount(self.name) or self.wanted.dimension == "power"


def find_columns(timed: TimedTable, required: Sequence[str], optional: Sequence[str]) -> dict[str, Column]:
    sources = {name: source for name in (*required, *optional) if (source := _source(timed, name))}
    for name in [name for name in (*required, *optional) if name not in sources]:
        free = [column for column in timed.table.names if column not in sources.values()]
        source = _by_other_word(timed, name, free) or (
            _market_price(timed, name) if name in required else None
        )
        sources |= {name: source} if source else {}
    found = [
        name
        for name in dict.fromkeys((*required, *optional))
        if name in sources and (name in required or not is_missing(timed.table.cells[sources[name]]).all())
    ]
    if not found or any(name not in found for name in required):
        lacking = [name for name in required if name not in found] or optional
        raise InputError(
            f"Missing column {', '.join(lacking)}. Needed: {', '.join(required) or 'one of these'}. "
            f"Found: {listing(timed.table.names)}. Rename the columns, or map them with {option('columns')}."
        )
    return {name: _column(timed, name, sources[name]) for name in found}


def _source(timed: TimedTable, name: str) -> str | None:
    """The file's column for ``name``: as mapped, as spelled, or the same word with another unit."""
    table = timed.table
    if name in timed.options.columns:
        return table.column(timed.options.columns[name], "columns")
    squeezed = [n for n in table.names if re.sub(r" \d$| ", "", fold(n)) == fold(name).replace(" ", "")]
    alike = [n for n in table.names if without_unit(n) == without_unit(name) and _unit(timed, name, n)]
    found = squeezed or alike
    if len(found) > 1:
        raise InputError(f"{listing(found)} all fit {name}. Remove one, or choose with {option('columns')}.")
    return found[0] if found else None


def _by_other_word(timed: TimedTable, name: str, free: list[str]) -> str | None:
    if name not in _OTHER_WORDS:
        return None
    found = [column for column in free if re.fullmatch(_OTHER_WORDS[name], without_unit(column))]
    found = [column for column in found if _fits(_unit(timed, name, column), find_unit(name))]
    if len(found) != 1:
        return None
    warn(f"{name} is taken from {found[0]!r}.")
    return found[0]


def _market_price(timed: TimedTable, name: str) -> str | None:
    """The day-ahead price of an exchange's own export, where a price is asked for."""
    named = timed.options.column is not None or timed.table.matching("|".join(PRICE.names[:-1]))
    if not (name.startswith("price_") and named):
        return None
    source = choose_column(timed, PRICE)
    if _unit(timed, name, source) is None:
        return None
    warn(f"{name} is taken from {source!r}, a wholesale price without fees and taxes.")
    return source


def _fits(given: Unit | None, wanted: Unit | None) -> bool:
    if given is None or wanted is None:
        return False
    return given.dimension == wanted.dimension or {given.dimension, wanted.dimension} == {"power", "energy"}


def _unit(timed: TimedTable, name: str, source: str) -> Unit | None:
    return timed.unit(source) or _unit_by_option(timed, name)


def _unit_by_option(timed: TimedTable, name: str) -> Unit | None:
    unit = find_unit(timed.options.unit or "")
    return unit if _fits(unit, find_unit(name)) else None


def _column(timed: TimedTable, name: str, source: str) -> Column:
    if (wanted := find_unit(name)) is None:
        return Column(name, source, None, None)
    given = _unit(timed, name, source) or wanted
    if not _fits(given, wanted):
        raise InputError(f"Column {source!r} is in {given.symbol}, but {name} needs {wanted.symbol}.")
    return Column(name, source, given, wanted)


def name_unused(timed: TimedTable, columns: dict[str, Column], optional: Sequence[str]) -> list[str]:
    """The file's other columns. They get a warning if one may have been meant for an ``optional`` name."""
    _name_unused_options(timed, columns, optional)
    table, numeric = timed.table, timed.value_columns()
    known = {
        *timed.times.columns,
        *table.matching("unit|(mass)?einheit"),
        *(c.source for c in columns.values()),
    }
    unused = [
        name
        for name in table.names
        if name not in known
        and (name in numeric or not (is_numeric(table.cells[name]) or is_missing(table.cells[name]).all()))
    ]
    strange = [name for name in unused if name not in _OF_OTHER_MODELS]
    if strange and (absent := [name for name in dict.fromkeys(optional) if name not in columns]):
        warn(
            f"The column(s) {listing(strange)} were not used. If one holds {' or '.join(absent)}, "
            f"rename it, or map it with {option('columns')}."
        )
    return unused


def _name_unused_options(timed: TimedTable, columns: dict[str, Column], optional: Sequence[str]) -> None:
    options = timed.options
    idle = ["latitude", "longitude", "temperature_rise_k", *timed.unused_options()]
    chosen = options.column and any(fold(options.column) in fold(c.source) for c in columns.values())
    warn_of_unused(options, idle if chosen else ["column", *idle])
    if unknown := sorted(set(options.columns) - {"time", *columns, *optional}):
        known = ", ".join(dict.fromkeys([*columns, *optional]))
        warn(f"{listing(unknown)} in {option('columns')} was not used. The names here are {known}.")
    bare = [c for c in columns.values() if options.unit and not timed.unit(c.source)]
    if options.unit is not None and not any(_unit_by_option(timed, column.name) for column in bare):
        warn(
            "The option unit was not used, as it is only for columns whose name gives none. "
            "End a column's name with its unit, as in pv_w or load_kwh."
        )
