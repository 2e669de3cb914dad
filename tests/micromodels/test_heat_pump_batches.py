"""Houses side by side in their lanes, against each house alone."""

import numpy as np
import pandas as pd
import pytest

from micromodels.heat_pump import inflexible, optimise
from micromodels.heat_pump.fast_path import FastPath
from micromodels.lanes import LANES
from tests.heat_cases import HOUSES, batch, days, pump
from tests.replay_heat import replay


def street(mean_c=2.0, pv=False, dimming=False, count=LANES):
    """Unlike houses with their own prices, draws and limits. At 14 °C only some of them are heated."""
    rng, shared = np.random.default_rng(0), days(3, minutes=30, mean_c=mean_c)
    if pv:
        shared = shared.assign(pv_kw=0.02 * shared.irradiance_south_w_per_m2, sell_eur_per_kwh=0.08)
    frames, pumps, steps = [], [], len(shared)
    for lane, building in enumerate(rng.choice(list(HOUSES), count, replace=False)):
        frame = shared.assign(hot_water_kwh=rng.exponential(1, steps) * (rng.random(steps) < 0.1))
        frame["price_eur_per_kwh"] += rng.normal(-0.25 * (lane == 5), 0.03, steps)
        if dimming:
            frame["grid_limit_kw"] = np.where((rng.random(steps) < 0.2) & (lane % 3 > 0), 2.0, np.inf)
        settings = {
            "network": ["3R2C", "4R3C"][lane % 2],
            "source": ["air", "ground"][lane // 2 % 2],
            "flexibility": ["ModFlex", "HighFlex"][lane // 4],
            "tank_timer_hour": [None, 11.0, 20.0][lane % 3],
            "night_from_hour": 20 + lane / 2,
            "tank_litres": 200 + 30 * lane,
        }
        frames.append(frame)
        pumps.append(pump(building, **settings))
    return frames, pumps


def in_lane(columns, lane, index):
    return pd.DataFrame({name: values[:, lane] for name, values in columns.items()}, index)


def rolled(frames, pumps, **planning):
    """Each house's table, and the fallbacks."""
    houses, index = batch(frames, pumps), frames[0].index
    _, fallbacks = houses.roll(len(index), **planning)
    columns = houses.result(len(index))
    return [in_lane(columns, lane, index) for lane in range(len(pumps))], fallbacks


@pytest.mark.parametrize("mean_c", [-8.0, 14.0, 22.0])
@pytest.mark.parametrize(("pv", "dimming"), [(False, False), (True, False), (False, True), (True, True)])
def test_each_lane_equals_its_house_alone_to_the_last_bit(mean_c, pv, dimming):
    frames, pumps = street(mean_c, pv, dimming)
    tables, fallbacks = rolled(frames, pumps)
    assert not any(fallbacks)
    for table, frame, heat_pump in zip(tables, frames, pumps, strict=True):
        pd.testing.assert_frame_equal(table, optimise(frame, heat_pump), check_exact=True)
        replay(frame, heat_pump, table)


@pytest.mark.parametrize("flexibility", ["Inflex", "ModFlex"])
def test_the_reference_of_a_batch_is_each_house_under_its_thermostat(flexibility):
    frames, pumps = street(pv=True, dimming=True)
    houses = batch(frames, [each.model_copy(update={"flexibility": flexibility}) for each in pumps])
    houses.roll(len(frames[0]))
    columns = houses.thermostat_result(len(frames[0]))
    for lane, (frame, heat_pump) in enumerate(zip(frames, pumps, strict=True)):
        expected = inflexible(frame, heat_pump)
        pd.testing.assert_frame_equal(in_lane(columns, lane, frame.index), expected, check_exact=True)


def test_no_house_depends_on_its_lane_or_its_neighbours():
    frames, pumps = street(14.0, dimming=True)
    whole, few = rolled(frames, pumps)[0], [6, 1, 3]
    for lane, table in zip(few, rolled([frames[i] for i in few], [pumps[i] for i in few])[0], strict=True):
        pd.testing.assert_frame_equal(table, whole[lane], check_exact=True)


def test_a_batch_costs_what_the_statement_finds():
    frames, pumps = street(pv=True, dimming=True, count=4)
    fast, slow = (rolled(frames, pumps, solver=name, horizon_hours="all")[0] for name in ("fast", "cvxpy"))
    assert [t.cost_eur.sum() for t in fast] == pytest.approx([t.cost_eur.sum() for t in slow], rel=1e-4)


def test_one_lane_goes_to_highs_and_the_others_do_not_notice(monkeypatch):
    frames, pumps = street()
    expected, solve, third = rolled(frames, pumps)[0], FastPath.solve, np.arange(LANES) == 2
    monkeypatch.setattr(FastPath, "solve", lambda fast, lanes: solve(fast, lanes & ~third) | third)
    tables, fallbacks = rolled(frames, pumps)
    assert fallbacks == [0, 0, 3, 0, 0, 0, 0, 0]
    np.testing.assert_allclose(tables.pop(2).grid_kw, expected.pop(2).grid_kw, atol=1e-3)
    np.testing.assert_array_equal(tables, expected)


def test_thermostats_and_planners_do_not_share_a_batch():
    with pytest.raises(ValueError, match="Inflex"):
        batch([days(1)] * 2, [pump(), pump(flexibility="Inflex")])
