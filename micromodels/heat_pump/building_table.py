"""Buildings from a table of heat transfer figures or of RC values."""

import warnings
from typing import Any

import pandas as pd
from pydantic import ValidationError

from micromodels.errors import InputError, InputWarning
from micromodels.heat_pump.building import ENVELOPE_KWH_PER_M2K, Building

RC_COLUMNS = ("ai_m2", "ci_kwh_per_k", "ce_kwh_per_k", "rie_k_per_kw", "rea_k_per_kw")
TRANSFER_COLUMNS = ("area_m2", "transmission_w_per_m2k", "ventilation_w_per_m2k")
NUMERIC_COLUMNS = {*Building.model_fields, *TRANSFER_COLUMNS, "loss_factor"}
ALIASES = {  # TABULA's own names
    "ref_area_m2": "area_m2",
    "h_transmission_w_per_m2k": "transmission_w_per_m2k",
    "h_ventilation_w_per_m2k": "ventilation_w_per_m2k",
    "f_red_temp": "loss_factor",
}


def buildings(table: pd.DataFrame) -> dict[str, Building]:
    """The houses of a table such as `data/buildings.csv`.

    From heat transfer figures, the RC values follow by these assumptions per m² of floor. Room and envelope
    hold 12 and 90 Wh/K, and are coupled by 25 W/K. Ventilation and a fifth of transmission go directly
    outside, and the rest passes the envelope. `loss_factor` multiplies both.

    Args:
        table: A name in `building`, or in `type` and `variant`. Each row then gives either `area_m2`,
            `transmission_w_per_m2k`, `ventilation_w_per_m2k` and optionally `loss_factor`, or the RC values
            `ai_m2`, `ci_kwh_per_k`, `ce_kwh_per_k`, `rie_k_per_kw` and `rea_k_per_kw`. Any field of
            `Building` may be a column, and then replaces the derived value. Letter case, empty rows and
            further columns do not matter.

    Returns:
        The buildings by name.

    Raises:
        InputError: The table is empty, a name is missing or repeated, or a row is incomplete or invalid.

    Warns:
        InputWarning: A missing `area_m2` was estimated from `ce_kwh_per_k`.
    """
    table = _tidy(table)
    if table.empty:
        raise InputError("The building table has no rows.")
    rows = {
        name: row.dropna().to_dict() for name, (_, row) in zip(_names(table), table.iterrows(), strict=True)
    }
    result = {name: _building(name, row) for name, row in rows.items()}
    if guessed := sum("area_m2" not in row for row in rows.values()):
        warnings.warn(
            f"{guessed} buildings have no area_m2, which sets the internal gains. It is estimated from "
            f"ce_kwh_per_k at {ENVELOPE_KWH_PER_M2K} kWh/K per m2; add the column to set it.",
            InputWarning,
            stacklevel=2,
        )
    return result


def _tidy(table: pd.DataFrame) -> pd.DataFrame:
    table = table.reset_index() if table.index.name else table
    table = table.rename(columns=lambda name: str(name).strip().lower())
    table = table.rename(columns={old: new for old, new in ALIASES.items() if new not in table})
    return table.dropna(how="all").convert_dtypes()


def _names(table: pd.DataFrame) -> list[str]:
    keys = ["building"] if "building" in table else ["type", "variant"]
    if any(key not in table or table[key].isna().any() for key in keys):
        raise InputError("Every building needs a name: fill a column 'building', or 'type' and 'variant'.")
    names = ["".join(str(part).strip() for part in parts) for parts in table[keys].itertuples(index=False)]
    if repeated := sorted({name for name in names if names.count(name) > 1}):
        raise InputError(
            f"Building {', '.join(repeated)} appears more than once; give each row its own name."
        )
    return names


def _building(name: str, row: dict[Any, Any]) -> Building:
    try:
        given = {key: _number(key, value) for key, value in row.items() if key in NUMERIC_COLUMNS}
        return Building(**_derived(given) | {key: given[key] for key in given.keys() & Building.model_fields})
    except ValidationError as error:
        fault = error.errors()[0]
        raise InputError(f"Building {name}: {fault['loc'][0]} is {fault['input']}. {fault['msg']}.") from None
    except InputError as error:
        raise InputError(f"Building {name}: {error}.") from None


def _number(key: str, value: Any) -> float:
    try:
        return float(value)
    except (TypeError, ValueError):
        raise InputError(f"{key} is {value!r}; it must be a number") from None


def _derived(given: dict[str, float]) -> dict[str, Any]:
    """The fields that the row may leave out."""
    if given.keys() >= set(TRANSFER_COLUMNS):
        area, transmission, ventilation = (given[key] for key in TRANSFER_COLUMNS)
        factor = given.get("loss_factor", 1.0)
        return Building.from_heat_transfer(area, transmission, ventilation, factor).model_dump()
    if given.keys() >= set(RC_COLUMNS):
        return {"area_m2": abs(given["ce_kwh_per_k"]) / ENVELOPE_KWH_PER_M2K or 1.0}
    lacking = [", ".join(key for key in keys if key not in given) for keys in (RC_COLUMNS, TRANSFER_COLUMNS)]
    raise InputError(f"add either {lacking[0]} (RC values) or {lacking[1]} (heat transfer)")
