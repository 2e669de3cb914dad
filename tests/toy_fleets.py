"""Small fleets whose behaviour is a known rule, for testing surrogates without the micro-models."""

import numpy as np
import pandas as pd

CONSTANTS = {
    "pv_battery": {"charge_efficiency": 0.95, "discharge_efficiency": 0.95},
    "heat_pump": {},
    "ev": {
        "charge_efficiency": 0.98,
        "min_level": 0.15,
        "max_level": 0.97,
        "initial_level": 0.5,
        "en_route_share": 0,
    },
}


def toy_fleet(technology, days=60, seed=0):
    rng = np.random.default_rng(seed)
    index = pd.date_range("2030-01-01", periods=24 * days, freq="h", tz="UTC", name="time")
    wave = np.sin(2 * np.pi * (index.hour.to_numpy() - 6) / 24)
    frame = pd.DataFrame({"buy_eur_per_mwh": 280 + 30 * wave + rng.normal(0, 20, len(index))}, index)
    return {"pv_battery": _batteries, "heat_pump": _heat_pumps, "ev": _cars}[technology](frame, wave, rng)


def _cars(frame, wave, rng):
    """The cars fill up to half whenever no later hour of the next four is cheaper."""
    frame = frame.assign(available_mw=150 - 20 * wave, driving_mwh=6 + 5 * wave, capacity_mwh=1000.0)
    price, level, rows = frame["buy_eur_per_mwh"].to_numpy(), 500.0, []
    for hour, driving in enumerate(frame["driving_mwh"]):
        level -= driving
        charge = min((500 - level) / 0.98, 130) * (price[hour] <= price[hour : hour + 5].min())
        level += 0.98 * charge
        rows.append((charge, level, driving / 0.98))
    return frame.join(pd.DataFrame(rows, frame.index, ["optimised_mw", "stored_mwh", "inflexible_mw"]))


def _batteries(frame, wave, rng):
    """The batteries follow the self-consumption rule."""
    sun = np.maximum(wave, 0) * np.repeat(rng.uniform(50, 600, len(frame) // 24), 24)
    frame = frame.assign(sell_eur_per_mwh=80.0, load_mw=60.0, pv_mw=sun, capacity_mwh=1000.0, power_mw=500.0)
    level, rows = 0.0, []
    for surplus in sun - 60:
        battery = np.clip(surplus, -level * 0.95, (1000 - level) / 0.95)
        level = max(level + min(battery * 0.95, battery / 0.95), 0)
        rows.append((battery - surplus, level, -surplus))
    return frame.join(pd.DataFrame(rows, frame.index, ["optimised_mw", "stored_mwh", "inflexible_mw"]))


def _heat_pumps(frame, wave, rng):
    """The houses store heat while it is cheap: 30 MW/K, a COP of 3, and 400 MWh of heat a kelvin."""
    air_c = 3 * wave + np.repeat(rng.uniform(-5, 10, len(frame) // 24), 24)
    need, price = 10 * (18 - air_c) + 8, frame["buy_eur_per_mwh"]
    wanted_c = 20 + 0.8 * np.tanh((price.rolling(6, min_periods=1).mean().shift(-5).fillna(280) - price) / 40)
    indoor_c, rows = 20.0, []
    for need_mw, aim_c in zip(need, wanted_c, strict=True):
        power = np.clip(need_mw + (aim_c - indoor_c) * 400 / 3, 0, 600)
        indoor_c += (power - need_mw) * 3 / 400
        rows.append((power, indoor_c))
    return frame.assign(
        temp_air_c=air_c,
        irradiance_south_w_per_m2=200 * np.maximum(wave, 0),
        hot_water_mwh=20.0,
        heat_loss_mw_per_k=30.0,
        connected_mw=1000.0,
        households=1e5,
        envelope_c=19.0,
        tank_c=58.0,
        inflexible_mw=need,
    ).join(pd.DataFrame(rows, frame.index, ["optimised_mw", "indoor_c"]))
