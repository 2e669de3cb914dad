"""Which of a file's columns holds the prices, the load or the hot water."""

import re
from dataclasses import dataclass

import pandas as pd

from micromodels.errors import InputError
from pipeline.readers.messages import listing, option, warn
from pipeline.readers.table import Table, fold
from pipeline.readers.timed import TimedTable
from pipeline.readers.units import symbols, without_unit

_USE = r"load|last(?! (chang|updat|reset))|verbrauch|consum|demand|usage|verbruik|consomm|forbru[kg]"
_IMPORT = (
    r"bezug|bezogen|import|from (the )?grid|purchas|afname|\blevering|soutir|preliev|prelev"
    r"|(grid|netz) ?(consum|verbrauch)|(aus dem|vom) netz"
)
_IMPORT_CODE = r"\b1 (7|8|9|29) \d\b"
_OWN_USE = r"eigen|self|dire[ck]t|autoconsum"
_FEED_IN = (
    r"einspeis|eingespeist|export|feed ?in|fed in|(to|into) (the )?grid|ins netz|terug|inje[ck]t|immess"
    r"|vertid|\bsold\b|returned|surplus|ueberschuss|\b2 (7|8|9|29) \d\b"
    r"|produ[ckz]|erzeug|generat|yield|ertrag|opwek|\bpv\b|solar|photovolt"
)
_OTHER_USE = rf"resid|forecast|prognose|pump|rest|{_OWN_USE}"
_PART = (
    r"\b(t ?[1-6]|tarif+e? ?[1-6]?|(register|rate|zone|phase) ?[1-6abc]|l[123]|[hn]t|h[pc]|f[123]|day|night"
    r"|tag|nacht|(off ?|on )?peak|high|low|normaa?l|dal|piek|(hoch|nieder|tag|nacht)(tarif|strom))\b"
    r"|(?<=\b1 8 )[1-6]\b"
)
_WHOLE = r"total|gesamt|\bsum|house|haus|home"


@dataclass(frozen=True)
class Quantity:
    noun: str
    result: str
    dimensions: set[str]
    names: tuple[str, ...]
    """Patterns of folded column names, the most telling first."""


PRICE = Quantity(
    "prices",
    "price_eur_per_mwh",
    {"price"},
    (
        r"(deutschland|germany) per luxemb.*",
        r".*day ahead.*\bde lu\b.*",
        r".*day ahead.*",
        r"de per at per lu.*",
        r".*(price|preis).*|total",
    ),
)
LOAD = Quantity(
    "load",
    "load_kw",
    {"power", "energy"},
    (
        r"(netzlast|grid load|gesamt netzlast|total grid load|actual total load|load|last)( [kmg]?wh?\b.*)?",
        rf"(?!.*({_OTHER_USE}|{_IMPORT})).*({_USE}).*",
        rf"(?!.*({_OTHER_USE})).*({_IMPORT}).*",
        rf".*{_IMPORT_CODE}.*",
        r"(sum|summe|wert|value|messwert|leistung|power|zaehlerstand)\b.*",
    ),
)
HOT_WATER = Quantity(
    "hot water", "hot_water_kwh", {"energy", "power", "volume", "flow"}, (r".*(water|wasser|dhw).*",)
)

Columns = dict[str, TimedTable]
"""Columns by name, each with its table."""


def choose_column(timed: TimedTable, quantity: Quantity) -> str:
    """The one column of a table, for a quantity that is never a sum of several."""
    return next(iter(choose([timed], quantity)))


def choose(tables: list[TimedTable], quantity: Quantity) -> Columns:
    """The column that holds the quantity, or the registers or phases that add up to it."""
    options = tables[0].options
    wanted = options.column if options.column is not None else options.columns.get(quantity.result)
    if wanted is not None and len(tables) == 1:
        return {tables[0].table.column(wanted): tables[0]}
    numeric = {name: timed for timed in tables for name in timed.value_columns()}
    if wanted is not None and numeric:
        name = Table(pd.DataFrame("", [0], list(numeric))).column(wanted)
        return {name: numeric[name]}
    best = _likeliest(numeric, quantity, [name for timed in tables for name in timed.table.names])
    if quantity is LOAD:
        best = _whole_or_parts(best)
        _warn_of_import(best[0], numeric)
    elif len(best) > 1:
        raise _several(best, quantity)
    return {name: numeric[name] for name in best}


def _likeliest(numeric: Columns, quantity: Quantity, found: list[str]) -> list[str]:
    units = {name: timed.unit(name) for name, timed in numeric.items()}
    fitting = [name for name, unit in units.items() if unit and unit.dimension in quantity.dimensions]
    candidates = [n for n, timed in numeric.items() if timed.options.unit or n in fitting or not units[n]]
    if not candidates and len(numeric) != 1:
        raise InputError(
            f"No column holds {quantity.noun} in one of {symbols(quantity.dimensions)}. "
            f"Found: {listing(dict.fromkeys(found))}. Is this the right file, and are its values filled in?"
        )
    generated = [name for name in candidates if quantity is LOAD and _is_generated(name)]
    others = [name for name in candidates if name not in generated]
    ranks = ([name for name in others if re.fullmatch(pattern, fold(name))] for pattern in quantity.names)
    named = next(filter(None, ranks), [])
    if generated and not named:
        raise InputError(
            f"No column is named as a load: {listing(generated)} is feed-in or generation. Give a file of "
            f"the consumption. To read one of {listing(candidates)} anyway, set {option('column')}."
        )
    return [name for name in named if name in fitting] or named or fitting or candidates or list(numeric)


def _is_generated(name: str) -> bool:
    """Whether a column is feed-in, generation, or the part of it that is used at home."""
    text = fold(name)
    if re.search(_USE, text):
        return bool(re.search(_OWN_USE, text))
    return bool(re.search(_FEED_IN, text)) and not re.search(f"{_IMPORT}|{_IMPORT_CODE}", text)


def _whole_or_parts(names: list[str]) -> list[str]:
    """Of several loads the one that is the whole, or all, if they differ only in a tariff or a phase."""
    if len(names) == 1:
        return names
    parts = [name for name in names if re.search(_PART, without_unit(name))]
    rest = [name for name in names if name not in parts]
    stems = {" ".join(re.sub(_PART, "", without_unit(name)).split()) for name in parts}
    if not rest and len(stems) == 1:
        warn(f"{listing(parts)} were added up. To read one alone, name it with {option('column')}.")
        return parts
    whole = rest if len(parts) > 1 and len(rest) == 1 else [n for n in rest if re.search(_WHOLE, fold(n))]
    if len(whole) != 1:
        raise _several(names, LOAD)
    return whole


def _several(names: list[str], quantity: Quantity) -> InputError:
    parts = " If they are parts of it, add a column with their sum." if quantity is not PRICE else ""
    return InputError(
        f"Several columns may hold {quantity.noun}: {listing(names)}. Choose with {option('column')}.{parts}"
    )


def _warn_of_import(name: str, numeric: Columns) -> None:
    if not re.search(f"{_IMPORT}|{_IMPORT_CODE}", fold(name)):
        return
    for other, timed in numeric.items():
        generated = _is_generated(other) or "lieferung" in fold(other)
        if generated and timed.table.cells[other].str.contains("[1-9]").any():
            warn(
                f"{name!r} is what the grid supplies, and {other!r} shows that the home generates too. Its "
                "load is higher by what it uses of its own power. If you can, give the consumption instead."
            )
            return
