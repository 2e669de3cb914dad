"""Finding the table in a JSON document: a list of records, or lists of equal length."""

import json
import re
from collections.abc import Iterator
from typing import Any

import pandas as pd

from micromodels.errors import InputError
from pipeline.readers.table import TEXT, Table

_Columns = dict[str, list[Any]]
_MAX_DEPTH = 10
_DAYS = r"(raw_|prices_)?(yesterday|today|tomorrow)"


def json_table(text: str) -> Table:
    try:
        document = json.loads(text, parse_float=str, parse_int=str, parse_constant=str)
    except (json.JSONDecodeError, RecursionError) as error:
        raise InputError(f"The JSON is damaged or cut off ({error}). Download it again.") from None
    facts = list(_facts(document))
    found = [pair for pair in _tables(document) if pair[0]]
    if not found:
        said = "; ".join(f"{key}: {value}" for key, value in facts[:5])[:300]
        raise InputError(f"The JSON holds no series of values. It says: {said or 'nothing'}")
    columns, units = max(found, key=lambda pair: _size(pair[0]))
    if len({len(values) for values in columns.values()}) > 1:
        lengths = ", ".join(f"{name} {len(values)}" for name, values in columns.items())
        raise InputError(f"The lists in the JSON differ in length ({lengths}). Download it again.")
    texts = {
        name: [v.strip() if isinstance(v, str) else "" for v in values] for name, values in columns.items()
    }
    cells = pd.DataFrame(texts, dtype=TEXT)
    return Table(cells.set_axis(cells.index + 1), facts, units, decimal=".")


def _tables(node: Any, units: Any = None, depth: int = 0) -> Iterator[tuple[_Columns, dict[str, str]]]:
    if depth > _MAX_DEPTH:
        return
    if isinstance(node, dict):
        columns = {key: value for key, value in node.items() if _is_list_of(value, str | None)}
        stated = units if isinstance(units, dict) else dict.fromkeys(columns, node.get("unit", ""))
        if _is_list_of(types := node.get("production_types", []), dict):  # Energy-Charts, always in MW
            named = {str(t.get("name")): t["data"] for t in types if isinstance(t.get("data"), list)}
            columns, stated = columns | named, stated | dict.fromkeys(named, "MW")
        yield columns, {name: str(unit) for name, unit in stated.items()}
        days = [day for key, day in node.items() if re.fullmatch(_DAYS, key) and _is_list_of(day, dict)]
        yield from _tables([record for day in days for record in day], _units_of(node), depth + 1)
        for key, child in node.items():
            own = _units_of(node) if isinstance(child, list) else None
            yield from _tables(child, node.get(f"{key}_units", own), depth + 1)
    elif _is_list_of(node, dict):
        columns = _columns(node)
        yield columns, _stated(columns, units)
        for record in node[:10]:
            yield from _tables(record, depth=depth + 1)
    elif _is_list_of(node, list) and all(len(pair) == 2 for pair in node):
        yield {"time": [pair[0] for pair in node], "value": [pair[1] for pair in node]}, {}


def _columns(records: list[dict[str, Any]]) -> _Columns:
    """The fields of records, also those that lie one level down, as Energy-Charts puts its ``values``."""
    keys = dict.fromkeys(key for record in records[:100] for key in record)
    columns = {key: [record.get(key) for record in records] for key in keys}
    for key in keys:
        inner = [value if isinstance(value, dict) else {} for value in columns[key][:100]]
        for name in dict.fromkeys(name for value in inner for name in value):
            nested = [value.get(name) if isinstance(value, dict) else None for value in columns[key]]
            columns[f"{key} {name}" if name in columns else name] = nested
    return columns


def _units_of(node: dict[str, Any]) -> Any:
    """The units that a document lists for its ``series``, or else the one for all."""
    series = node["series"] if _is_list_of(node.get("series"), dict) else []
    return {str(one.get("id")): one.get("unit", node.get("unit", "")) for one in series} or node.get("unit")


def _stated(columns: _Columns, units: Any) -> dict[str, str]:
    if "startsAt" in columns and "currency" in columns:  # Tibber
        units = f"{columns['currency'][0]}/kWh"
    stated = units if isinstance(units, dict) else dict.fromkeys(columns, units or "")
    return {name: str(unit) for name, unit in stated.items()}


def _size(columns: _Columns) -> int:
    return sum(isinstance(value, str) for values in columns.values() for value in values)


def _is_list_of(node: Any, kind: Any) -> bool:
    return isinstance(node, list) and bool(node) and all(isinstance(item, kind) for item in node)


def _facts(node: Any, parent: str = "", depth: int = 0) -> Iterator[list[str]]:
    """The document's single values, such as its coordinates, as rows of label and value."""
    if isinstance(node, dict) and depth <= _MAX_DEPTH:
        for key, value in node.items():
            if isinstance(value, str):
                yield [parent if key == "value" else key, value]
            yield from _facts(value, key, depth + 1)
