"""The units that files use, and how a column's name states them."""

import re
from dataclasses import dataclass
from functools import lru_cache

from pipeline.readers.table import fold


@dataclass(frozen=True)
class Unit:
    """A value times ``factor`` plus ``offset`` is in the project's unit for that dimension."""

    symbol: str
    dimension: str
    factor: float = 1.0
    offset: float = 0.0


_EURO, _CENT, _PER = r"euros?|eur", r"(?:euro? ?)?cents?|ct|c", " (?:per |pro |je )?"
_AREA = r" (?:per )?m ?(?:2|\*\*2)"

# By their folded spellings.
_SPELLINGS = {
    rf"(?:{_CENT}){_PER}kwh": Unit("ct/kWh", "price", 10),
    rf"(?:{_EURO}){_PER}mwh": Unit("EUR/MWh", "price"),
    rf"(?:{_EURO}){_PER}kwh": Unit("EUR/kWh", "price", 1e3),
    rf"(?:{_EURO}){_PER}wh": Unit("EUR/Wh", "price", 1e6),
    rf"(?:gbp|usd|chf|pln|dkk|sek|nok|czk|huf|ron|bgn){_PER}[mk]wh": Unit("another currency", "currency"),
    rf"w{_AREA}|wm2": Unit("W/m2", "irradiance"),
    rf"kw{_AREA}": Unit("kW/m2", "irradiance", 1e3),
    rf"wh{_AREA}": Unit("Wh/m2", "irradiation"),
    rf"kwh{_AREA}": Unit("kWh/m2", "irradiation", 1e3),
    rf"j{_AREA}": Unit("J/m2", "irradiation", 1 / 3600),
    rf"kj{_AREA}": Unit("kJ/m2", "irradiation", 1e3 / 3600),
    rf"mj{_AREA}": Unit("MJ/m2", "irradiation", 1e6 / 3600),
    r"j (?:per )?cm ?2": Unit("J/cm2", "irradiation", 1e4 / 3600),
    r"(?:l|lit(?:er|re)s?) per (?:h|hour)": Unit("l/h", "flow"),
    r"(?:l|lit(?:er|re)s?) per min": Unit("l/min", "flow", 60),
    r"m (?:per )?s|mps": Unit("m/s", "speed"),
    r"km (?:per )?h|kmh": Unit("km/h", "speed", 1 / 3.6),
    r"mp per h|mph": Unit("mph", "speed", 0.44704),
    r"kn|knots": Unit("kn", "speed", 1852 / 3600),
    r"w per mwh|w|watts?": Unit("W", "power", 1e-3),  # the first: a profile scaled to 1 MWh a year
    r"kw": Unit("kW", "power"),
    r"mw": Unit("MW", "power", 1e3),
    r"gw": Unit("GW", "power", 1e6),
    r"wh": Unit("Wh", "energy", 1e-3),
    r"kwh": Unit("kWh", "energy"),
    r"mwh": Unit("MWh", "energy", 1e3),
    r"gwh": Unit("GWh", "energy", 1e6),
    r"l|lit(?:er|re)s?": Unit("l", "volume"),
    r"m3": Unit("m3", "volume", 1e3),
    r"(?:deg|grad)? ?c|celsius": Unit("°C", "temperature"),
    r"k|kelvin": Unit("K", "temperature", 1, -273.15),
    r"(?:deg)? ?f|fahrenheit": Unit("°F", "temperature", 5 / 9, -160 / 9),
    r"km": Unit("km", "distance"),
    r"m": Unit("m", "distance", 1e-3),
    r"mi|miles": Unit("mi", "distance", 1.609344),
}
UNITS = {unit.symbol: unit for unit in _SPELLINGS.values()}
AMOUNTS = {"energy", "volume", "irradiation"}
"""Dimensions whose values are totals of an interval, not rates."""


@lru_cache(maxsize=1024)
def find_unit(text: str) -> Unit | None:
    """The unit that a heading names: in brackets, else the last one, but a single letter only at the end."""
    for part in map(fold, (*re.findall(r"[\[(]([^\[\]()]*)[\])]", text), text)):
        found = {
            (match.end(), -match.start()): unit
            for spelling, unit in reversed(_SPELLINGS.items())
            for match in re.finditer(rf"\b(?:{spelling})\b", part)
            if len(match[0].strip()) > 1 or match.end() == len(part)
        }
        if found:
            return found[max(found)]
    return None


def is_unit(text: str) -> bool:
    return any(re.fullmatch(spelling, fold(text)) for spelling in _SPELLINGS)


@lru_cache(maxsize=1024)
def without_unit(name: str) -> str:
    """The folded name less a unit at its end: ``Load in kW`` gives ``load``."""
    units = "|".join(_SPELLINGS)
    return re.sub(rf" (?:in )?(?:{units})$", "", fold(name))


def symbols(dimensions: set[str]) -> str:
    return ", ".join(unit.symbol for unit in UNITS.values() if unit.dimension in dimensions)
