"""Random homes with every kind of limit, and a replay that shares no code with the model."""

import numpy as np
import pandas as pd

from micromodels.ev import Vehicle
from micromodels.household import Household
from micromodels.pv_battery import Battery
from tests import replay_heat
from tests.heat_cases import days, pump

TOLERANCE = 1e-5


def changing_days(seed, count, minutes=60, start="2023-01-30"):
    """Days that differ in sun, temperature, prices and taps, with two commuting cars."""
    rng, frame = np.random.default_rng(seed), days(count, start=start, minutes=minutes, sun=500)
    clock = frame.index.tz_convert("Europe/Berlin")
    day, hour, steps = clock.dayofyear - clock.dayofyear[0], clock.hour, len(frame)
    sun = frame.irradiance_south_w_per_m2 * rng.uniform(0.3, 1.2, day.max() + 1)[day]
    return frame.drop(columns="price_eur_per_kwh").assign(
        buy_eur_per_kwh=frame.price_eur_per_kwh + rng.normal(0, 0.02, steps),
        sell_eur_per_kwh=0.08,
        irradiance_south_w_per_m2=sun,
        temp_air_c=frame.temp_air_c + np.cumsum(rng.normal(0, 0.4 * (minutes / 60) ** 0.5, steps)),
        hot_water_kwh=frame.hot_water_kwh * rng.uniform(0, 1.5, steps),
        load_kw=rng.uniform(0.1, 1.5, steps) + 5 * (rng.random(steps) < 0.03),
        pv_kw=sun * 0.012,
        available_kw=11.0 * ~np.isin(hour, range(7, 17)),
        driving_kwh=rng.uniform(2, 8) * minutes / 60 * np.isin(hour, [7, 16]),
        available_kw_2=7.4 * ~np.isin(hour, [9, 10, 19]),
        driving_kwh_2=rng.uniform(1, 5) * minutes / 60 * np.isin(hour, [9, 19]),
    )


def random_home(seed, count):
    rng, frame = np.random.default_rng(seed), changing_days(seed, count)

    def sometimes(**settings):
        return {key: value for key, value in settings.items() if rng.random() < 0.35}

    battery = sometimes(
        charge_power_kw=2, discharge_power_kw=3, inverter_kw=4, final_kwh=6, standby_loss_w=30, min_level=0.2
    )
    battery |= sometimes(initial_kwh=1, grid_charging=False, battery_export=False, feed_in_limit_kw=3)
    cars = [Vehicle(**sometimes(departure_level=0.8, min_power_kw=4.14)) for _ in range(rng.integers(3))]
    heating = pump(
        initial_envelope_c=15, initial_floor_c=24, **sometimes(flexibility="Inflex", network="4R3C")
    )
    home = Household(
        battery=Battery(**battery) if rng.random() < 0.8 else None,
        heat_pump=heating if rng.random() < 0.5 else None,
        ev=cars[0] if cars else None,
        further_evs=cars[1:],
        bidirectional=bool(cars) and rng.random() < 0.25,
        **sometimes(connection_kw=rng.choice([3, 9]), power_eur_per_kw_month=5),
    )
    limit = np.where(frame.index.hour.isin([11, 17, 18]), 4.2, np.inf)
    price = frame.buy_eur_per_kwh - 0.4 * frame.index.hour.isin([12])
    return frame.assign(**sometimes(grid_limit_kw=limit, buy_eur_per_kwh=price)), home


def replay_home(frame, home, result):
    """Assert the balance, every limit, each store's level, the house's temperatures and the bill."""
    dt = (frame.index[1] - frame.index[0]) / pd.Timedelta(hours=1)
    assert np.isfinite(result.to_numpy()).all()
    battery_kw, heat_kw, unmet = (
        result.get(n, 0.0) for n in ("battery_kw", "heat_pump_kw", "unmet_load_kwh")
    )
    demand = result.filter(like="_charge_kw").sum(axis=1) + heat_kw
    given = result.filter(like="_discharge_kw").sum(axis=1)
    devices, surplus = demand + battery_kw - given, frame.pv_kw - frame.load_kw
    _close(result.grid_kw + unmet / dt, devices - surplus + result.curtailed_kw)
    _at_most(result.grid_kw.abs(), home.connection_kw)
    _at_most(devices - surplus.clip(0), frame.get("grid_limit_kw"))
    _at_most(unmet / dt, (frame.load_kw - (home.connection_kw or np.inf)).clip(0))
    _at_most(given, (demand - surplus).clip(0))
    month = frame.index.tz_convert("Europe/Berlin").month
    energy_eur = (
        result.grid_kw @ np.where(result.grid_kw > 0, frame.buy_eur_per_kwh, frame.sell_eur_per_kwh) * dt
    )
    peaks_kw = result.grid_kw.clip(0).groupby(month).max().sum()
    _close(result.cost_eur.sum(), energy_eur + home.power_eur_per_kw_month * peaks_kw)
    if home.battery:
        _replay_battery(frame, home.battery, result, dt, (demand - surplus).clip(0))
    for name, vehicle in home.cars.items():
        _replay_car(frame, home, name, vehicle, result, dt)
    if home.heat_pump:
        temperatures = replay_heat.integrate(frame, home.heat_pump, result, dt)
        np.testing.assert_allclose(result[["indoor_c", "envelope_c", "tank_c"]], temperatures, atol=2e-3)


def _replay_battery(frame, battery, result, dt, uncovered_kw):
    charge, discharge, level = (
        result.battery_kw.clip(0),
        (-result.battery_kw).clip(0),
        result.battery_stored_kwh,
    )
    moved = (charge * battery.charge_efficiency - discharge / battery.discharge_efficiency) * dt
    before = level.shift(fill_value=battery.initial_kwh)
    _at_most(before + moved - level, battery.standby_loss_w / 1000 * dt)
    _at_most(level, np.minimum(before + moved, battery.max_kwh))
    _at_most(np.minimum(before, battery.min_kwh) - level, battery.standby_loss_w / 1000 * dt)
    _at_most(-level, 0)
    _at_most(charge, battery.charge_power_kw or battery.power_kw)
    _at_most(discharge, battery.discharge_power_kw or battery.power_kw)
    _at_most((frame.pv_kw - result.curtailed_kw - result.battery_kw).abs(), battery.inverter_kw)
    _at_most(-result.grid_kw, battery.feed_in_limit_kw)
    _at_most(charge, None if battery.grid_charging else (frame.pv_kw - frame.load_kw).clip(0))
    _at_most(discharge, None if battery.battery_export else uncovered_kw)
    if battery.final_kwh:
        _at_most(battery.final_kwh, level.iloc[-1] + result.battery_unmet_kwh.sum())


def _replay_car(frame, home, name, vehicle, result, dt):
    ending = name.replace("ev", "_").removesuffix("_")
    names = ("charge_kw", "discharge_kw", "stored_kwh", "unmet_kwh")
    charge, discharge, level, unmet = (result[f"{name}_{each}"] for each in names)
    moved = (charge * vehicle.charge_efficiency - discharge / home.ev_discharge_efficiency) * dt
    _close(level, vehicle.initial_kwh + (moved + unmet - frame[f"driving_kwh{ending}"]).cumsum())
    _at_most(charge + discharge, frame[f"available_kw{ending}"])
    _at_most(vehicle.min_power_kw, charge[charge > TOLERANCE])
    _at_most(vehicle.min_kwh, level)
    _at_most(level, vehicle.max_kwh)
    _at_most(vehicle.final_kwh, level.iloc[-1])


def _close(values, expected):
    np.testing.assert_allclose(values, expected, atol=TOLERANCE)


def _at_most(values, limit):
    assert limit is None or np.all(values <= limit + TOLERANCE), np.max(values - limit)
