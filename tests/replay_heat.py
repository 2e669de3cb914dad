"""Replays a heat-pump schedule through the differential equations. Shares no code with the model.

The equations and the assumed constants are typed in from docs/models/heat-pump.md, and integrated by
Runge-Kutta in steps of at most two minutes.
"""

import math

import numpy as np
import pandas as pd

TOLERANCE_K = {"Inflex": 0, "ModFlex": 1, "HighFlex": 2}


def replay(frame, pump, result):
    """Assert that ``result`` obeys the physics, the limits and the bill, and reports what it misses."""
    dt = (frame.index[1] - frame.index[0]) / pd.Timedelta(hours=1)
    assert result.index.equals(frame.index)
    assert np.isfinite(result.to_numpy()).all()
    _check_supply(frame, pump, result, dt)
    _check_limits(frame, pump, result, dt)
    temperatures = integrate(frame, pump, result, dt)
    np.testing.assert_allclose(result[["indoor_c", "envelope_c", "tank_c"]], temperatures, atol=2e-3)


def integrate(frame, pump, result, dt):
    """Room, envelope and tank at the end of each step."""
    house = pump.building
    rih = house.rih_k_per_kw or 1 / (0.009 * house.area_m2)
    ch = house.ch_kwh_per_k or 0.03 * house.area_m2
    ria = house.ria_k_per_kw or math.inf

    def slope(state, air, free, heat, into_tank):
        ti, te, th, tw = state
        emitted = (th - ti) / rih if pump.network == "4R3C" else heat
        through_wall = (ti - te) / house.rie_k_per_kw
        return np.array(
            [
                (emitted + free - through_wall + (air - ti) / ria) / house.ci_kwh_per_k,
                (through_wall + (air - te) / house.rea_k_per_kw) / house.ce_kwh_per_k,
                (heat - emitted) / ch,
                (into_tank - pump.tank_loss_w_per_k / 1000 * (tw - 15)) * 3600 / (4.186 * pump.tank_litres),
            ]
        )

    space_cop, water_cop = _cops(frame, pump, rih)
    inputs = zip(
        frame.temp_air_c,
        (house.ai_m2 * frame.irradiance_south_w_per_m2 + house.gains_w_per_m2 * house.area_m2) / 1000,
        space_cop * result.space_heat_kw,
        water_cop * result.hot_water_kw - (frame.hot_water_kwh - result.unmet_hot_water_kwh) / dt,
        strict=True,
    )
    state, states = _initial(frame, pump, rih, dt), []
    parts = math.ceil(dt * 30)
    h = dt / parts
    for held in inputs:
        for _ in range(parts):
            k1 = slope(state, *held)
            k2 = slope(state + h / 2 * k1, *held)
            k3 = slope(state + h / 2 * k2, *held)
            state = state + h / 6 * (k1 + 2 * k2 + 2 * k3 + slope(state + h * k3, *held))
        states.append(state[[0, 1, 3]])
    return np.array(states)


def _heat_loss(house):
    return 1 / (house.ria_k_per_kw or math.inf) + 1 / (house.rie_k_per_kw + house.rea_k_per_kw)


def _by_insulation(house, values):
    return np.interp(1000 * _heat_loss(house) / house.area_m2, [1, 2, 4], values)


def _initial(frame, pump, rih, dt):
    house = pump.building
    room = pump.setpoint_c if pump.initial_indoor_c is None else pump.initial_indoor_c
    drop = max(room - frame.temp_air_c.iloc[: round(24 / dt)].mean(), 0)
    wall = room - drop * house.rie_k_per_kw / (house.rie_k_per_kw + house.rea_k_per_kw)
    defaults = [room, wall, room + drop * _heat_loss(house) * rih, pump.tank_min_c]
    given = [room, pump.initial_envelope_c, pump.initial_floor_c, pump.initial_tank_c]
    return np.array(
        [default if value is None else value for default, value in zip(defaults, given, strict=True)]
    )


def _cops(frame, pump, rih):
    house, air = pump.building, frame.temp_air_c.to_numpy()
    span = pump.setpoint_c - pump.design_outdoor_c
    design = house.design_flow_c or _by_insulation(house, [35, 50, 60])
    if pump.network == "4R3C" and not house.design_flow_c:
        design = min(design, 30 + _heat_loss(house) * span * rih)
    flow = 25 + (design - 25) * np.clip((pump.setpoint_c - air) / span, 0, 1)
    if pump.source == "air":
        lifts = np.clip([flow - air, pump.tank_flow_c - air], 15, 90)
        return 6.81 - 0.121 * lifts + 0.00063 * lifts**2
    brine = 6 - 4 * np.cos(
        2 * np.pi * (frame.index.tz_convert("Europe/Berlin").dayofyear.to_numpy() - 45) / 365
    )
    lifts = np.clip([flow - brine, pump.tank_flow_c - brine], 20, 90)
    return 8.77 - 0.15 * lifts + 0.000734 * lifts**2


def _check_supply(frame, pump, result, dt):
    assert (result[["grid_kw", "space_heat_kw", "hot_water_kw", "pv_used_kw"]] >= 0).all(axis=None)
    np.testing.assert_allclose(
        result.grid_kw + result.pv_used_kw, result.space_heat_kw + result.hot_water_kw, atol=1e-9
    )
    assert (result.pv_used_kw <= frame.get("pv_kw", 0) + 1e-9).all()
    assert (result.grid_kw <= frame.get("grid_limit_kw", np.inf) + 1e-6).all()
    assert (result.hot_water_kw <= pump.hot_water_capacity_kw + 1e-9).all()
    if pump.space_heat_capacity_kw is not None:
        assert (result.space_heat_kw <= pump.space_heat_capacity_kw + 1e-9).all()
    bill = frame.price_eur_per_kwh * result.grid_kw + frame.get("sell_eur_per_kwh", 0) * result.pv_used_kw
    np.testing.assert_allclose(result.cost_eur, dt * bill, atol=1e-9)


def _check_limits(frame, pump, result, dt):
    clock = frame.index.tz_convert("Europe/Berlin")
    middle = (clock.hour + clock.minute / 60 + dt / 2) % 24
    night = (middle >= pump.night_from_hour) | (middle < pump.night_to_hour)
    lowest = (pump.setpoint_c - TOLERANCE_K[pump.flexibility]) * np.where(night, pump.night_factor, 1)
    season = _heating_season(frame, pump.building, clock, dt)
    np.testing.assert_allclose(result.indoor_min_c[season], lowest[season])

    cold = np.where(season, lowest - result.indoor_c, 0)
    outside = np.maximum(np.maximum(cold, result.indoor_c - result.indoor_max_c), 0)
    np.testing.assert_allclose(result.discomfort_kh, dt * outside, atol=1e-4)
    gave_way = result.indoor_max_c > pump.setpoint_c + max(TOLERANCE_K[pump.flexibility], 0.5) + 1e-3
    assert (result.space_heat_kw[gave_way] == 0).all()

    np.testing.assert_allclose(
        result.tank_shortfall_kh, dt * (pump.tank_min_c - result.tank_c).clip(0), atol=1e-4
    )
    assert (result.hot_water_kw[result.tank_c > pump.tank_max_c + 1e-6] == 0).all()
    assert result.unmet_hot_water_kwh.between(0, frame.hot_water_kwh + 1e-9).all()
    assert (result.tank_c[result.unmet_hot_water_kwh > 1e-9] <= pump.tap_c + 1e-6).all()


def _heating_season(frame, house, clock, dt):
    limit = _by_insulation(house, [13, 15, 15]) if house.heating_limit_c is None else house.heating_limit_c
    season = np.zeros(len(frame), dtype=bool)
    for day in set(clock.date):
        rows = np.flatnonzero(clock.date == day)
        season[rows] = frame.temp_air_c.iloc[rows[0] : rows[0] + round(48 / dt)].mean() <= limit
    return season
