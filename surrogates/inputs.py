"""What each surrogate reads: hourly series of the whole fleet, each over its own window."""

from typing import NamedTuple


class Input(NamedTuple):
    name: str
    back_hours: int = 0
    """Hours before the current one."""
    ahead_hours: int = 1
    """Hours from the current one on, which is included."""


CLOCK = "clock_hour"
"""The German clock hour, 0 to 23. hausflex takes it from the time stamps."""
TARGET = "optimised_mw"
ANSWERS = ("grid_mw", "low_mw", "high_mw")

INPUTS = {
    "pv_battery": (
        Input("buy_eur_per_mwh", 0, 24),
        Input("sell_eur_per_mwh", 0, 24),
        Input("load_mw", 0, 24),
        Input("pv_mw", 0, 24),
        Input("capacity_mwh"),
        Input("power_mw"),
    ),
    "heat_pump": (
        Input("buy_eur_per_mwh", 24, 48),
        Input("temp_air_c", 24, 48),
        Input("irradiance_south_w_per_m2", 24, 48),
        Input("hot_water_mwh", 0, 24),
        Input("heat_loss_mw_per_k"),
        Input("connected_mw"),
        Input("households"),
        Input(CLOCK),
    ),
    "ev": (
        Input("buy_eur_per_mwh", 4, 24),
        Input("available_mw", 4, 24),
        Input("driving_mwh", 4, 48),
        Input("capacity_mwh"),
    ),
}
"""The order is part of a surrogate's format: ``fleets`` and the exported files read inputs by position."""

SIZES = {"pv_battery": "capacity_mwh", "heat_pump": "heat_loss_mw_per_k", "ev": "capacity_mwh"}
"""The input that the default network divides powers and energies by, so that it serves any fleet size."""

LEVELS = {
    "pv_battery": ("stored_mwh",),
    "heat_pump": ("indoor_c", "envelope_c", "tank_c"),
    "ev": ("stored_mwh",),
}
"""What a surrogate carries from hour to hour, as it is at the end of each."""

EN4U_INPUTS = {
    "pv_battery": (
        Input("pv_mw", 0, 24),
        Input("load_mw", 0, 24),
        Input("buy_eur_per_mwh", 0, 24),
        Input("capacity_mwh"),
    ),
    "heat_pump": (
        Input("temp_air_c", 0, 48),
        Input("irradiance_south_w_per_m2", 0, 48),
        Input("buy_eur_per_mwh", 0, 48),
        Input("hot_water_mwh", 0, 48),
    ),
    "ev": (
        Input("buy_eur_per_mwh", 0, 24),
        Input("available_mw", 0, 24),
        Input("driving_mwh", 0, 24),
        Input("capacity_mwh"),
    ),
}
"""Tables 6 to 8 of the En4U report (Frey et al. 2025). The capacity only bounds the fed-back level."""

EN4U_TARGET_BACK_HOURS = {"pv_battery": 24, "heat_pump": 48, "ev": 6}

_UNITS = {
    "_eur_per_mwh": "EUR/MWh",
    "_w_per_m2": "W/m2",
    "_mw_per_k": "MW/K",
    "_mwh": "MWh",
    "_mw": "MW",
    "_c": "°C",
    "_hour": "h",
}


def unit(name: str) -> str:
    return next((symbol for ending, symbol in _UNITS.items() if name.endswith(ending)), "1")


def grows_with_fleet(name: str) -> bool:
    return unit(name) in ("MW", "MWh", "MW/K", "1")
