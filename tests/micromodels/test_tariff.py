from datetime import UTC, datetime, timedelta
from pathlib import Path
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd
import pytest
import yaml
from hypothesis import given
from hypothesis import strategies as st
from pydantic import ValidationError
from pytest import approx

from micromodels.errors import InputError
from micromodels.tariff import (
    Dimming,
    Tariff,
    dimming_limit_kw,
    grid_limit_kw,
    retail_prices,
    yearly_parts_eur,
)
from micromodels.timeseries import HOUR, year_index

ON = {"enabled": True}
NET = {
    "power": {"eur_per_mwh": 0},
    "tax_eur_per_mwh": 0,
    "other_eur_per_mwh": 0,
    "margin_eur_per_mwh": 0,
    "vat_factor": 1,
}


def day(date, step="h"):
    start, end = (pd.Timestamp(f"{date} {time}", tz="Europe/Berlin") for time in ("00:00", "23:59"))
    return pd.date_range(start, end, freq=step).tz_convert("UTC")


def buy(index, own_meter=False, **options):
    """EUR/MWh, with nothing but the network fee unless the options add to it."""
    prices = retail_prices(pd.Series(0.0, index), Tariff(**NET | options), own_meter=own_meter)
    return list(1000 * prices["buy_eur_per_kwh"])


def module_3(**options):
    return {"module_1": ON, "module_3": ON | options}


def test_the_amiris_example():
    tariff = Tariff(feed_in={"kind": "dynamic", "multiplier": 1.5})
    prices = 1000 * retail_prices(pd.Series([-50, 60, 300]), tariff)
    assert prices.to_numpy() == approx(np.array([[167.195, 0], [238.595, 90], [405.195, 160]]))


def test_fixed_prices_ignore_the_market():
    prices = retail_prices(pd.Series([-50, 300]), Tariff(power={"eur_per_mwh": 100}))
    assert prices.to_numpy() == approx(np.array([[0.286195, 0.08]] * 2))


@pytest.mark.parametrize(
    ("lowest", "highest", "expected"),
    [(None, None, [-420, 140, 980]), (0, None, [80, 140, 980]), (None, -10, [-420, 70, 70])],
)
def test_a_bound_of_none_clips_nothing(lowest, highest, expected):
    tariff = Tariff(**NET | {"power": {"min_eur_per_mwh": lowest, "max_eur_per_mwh": highest}})
    assert list(1000 * retail_prices(pd.Series([-500, 60, 900]), tariff)["buy_eur_per_kwh"]) == approx(
        expected
    )


def test_the_concession_fee_bears_vat():
    prices = retail_prices(pd.Series([60]), Tariff(concession_eur_per_mwh=20))
    assert prices.to_numpy() == approx(np.array([[0.238595 + 0.0238, 0.08]]))


@pytest.mark.parametrize(
    ("enabled", "own_meter", "heat_pump", "expected"),
    [(True, True, True, 32 + 16 + 20), (True, True, False, 32 + 30 + 20)]
    + [(enabled, not enabled, True, 80 + 30 + 20) for enabled in (True, False)],
    ids=["heat pump", "car", "the house's meter", "no module 2"],
)
def test_only_a_heat_pump_on_its_own_meter_is_spared_levies(enabled, own_meter, heat_pump, expected):
    module = {"enabled": enabled, "heat_pump_exempt_eur_per_mwh": 14}
    tariff = Tariff(**NET | {"other_eur_per_mwh": 30, "concession_eur_per_mwh": 20, "module_2": module})
    prices = retail_prices(pd.Series([0]), tariff, own_meter=own_meter, heat_pump=heat_pump)
    assert 1000 * prices["buy_eur_per_kwh"].item() == approx(expected)


def test_no_more_is_spared_than_is_levied():
    Tariff(other_eur_per_mwh=10, module_2={"heat_pump_exempt_eur_per_mwh": 14})
    with pytest.raises(ValidationError, match="lower it to 10 or less"):
        Tariff(other_eur_per_mwh=10, module_2=ON | {"heat_pump_exempt_eur_per_mwh": 14})


def test_the_shipped_tariff_by_hand():
    """Net of the market, a kWh costs 80 + 20.5 + 29.46 + 15.9 + 10 = 155.86 EUR/MWh before VAT."""
    shipped = yaml.safe_load((Path(__file__).parents[2] / "params.yaml").read_text(encoding="utf-8"))
    for settings in (shipped["tariff"], shipped["investment"]["tariff"]):
        prices = 1000 * retail_prices(pd.Series([-500, 0, 900]), Tariff(**settings))
        assert prices.to_numpy() == approx(np.array([[-409.5266, 0], [185.4734, 80], [1256.4734, 80]]))
    tariff = Tariff(**shipped["tariff"] | {"module_2": shipped["tariff"]["module_2"] | ON})
    spared = retail_prices(pd.Series([0]), tariff, own_meter=True, heat_pump=True)
    assert spared["buy_eur_per_kwh"].item() == approx((155.86 - 48 - 4.46 - 9.41) * 1.19 / 1000)
    assert yearly_parts_eur(pd.Series(0.0, year_index(2026, HOUR)), tariff).sum() == approx(95.2)


def test_feed_in_is_unpaid_only_below_zero():
    prices = retail_prices(pd.Series([-0.01, 0, 50]), Tariff(feed_in={"paid_at_negative_prices": False}))
    assert list(prices["sell_eur_per_kwh"]) == approx([0, 0.08, 0.08])


@pytest.mark.parametrize(
    ("date", "expected"),
    [
        ("2025-01-10", [10] * 6 + [80] * 11 + [200] * 2 + [80] * 3 + [10] * 2),
        ("2025-01-11", [10] * 6 + [80] * 16 + [10] * 2),
        ("2025-03-30", [10] * 5 + [80] * 16 + [10] * 2),
        ("2025-10-26", [10] * 7 + [80] * 16 + [10] * 2),
    ],
    ids=["friday", "saturday", "23 hours", "25 hours"],
)
def test_time_of_use_follows_the_wall_clock(date, expected):
    low = {"eur_per_mwh": 10, "windows": "22:00-06:00"}
    high = {"eur_per_mwh": 200, "windows": "17-19", "days": "weekdays"}
    network = {"kind": "time_of_use", "eur_per_mwh": 80, "low": low, "high": high}
    assert buy(day(date), network=network) == approx(expected)


@pytest.mark.parametrize(
    ("date", "expected"),
    [
        ("2025-03-30", [20] * 4 + [80] * 12 + [120] * 4 + [80] * 2 + [20]),
        ("2025-03-31", [20] * 5 + [80] * 12 + [120] * 4 + [80] * 2 + [20]),
        ("2025-04-01", [80] * 24),
        ("2025-10-01", [20] * 5 + [80] * 12 + [120] * 4 + [80] * 2 + [20]),
        ("2025-10-26", [20] * 6 + [80] * 12 + [120] * 4 + [80] * 2 + [20]),
    ],
)
def test_module_3_by_local_hour_and_quarter(date, expected):
    assert buy(day(date), **module_3(quarters=[1, 4])) == approx(expected)


def test_a_partly_covered_step_has_the_mean_fee():
    assert buy(day("2025-07-01"), **module_3(high_windows="17:15-19:30"))[16:21] == approx(
        [80, 110, 120, 100, 80]
    )


@given(
    st.integers(0, 1439), st.integers(1, 1439), st.sampled_from(["2024-03-31", "2024-10-27", "2024-06-30"])
)
def test_a_window_matches_a_count_of_minutes(start, length, date):
    end = (start + length) % 1440
    period = Dimming(windows=f"{start // 60}:{start % 60:02}-{end // 60}:{end % 60:02}")
    index = day(date)
    first = datetime.fromtimestamp(index[0].timestamp(), UTC)
    clocks = [
        (first + timedelta(minutes=m)).astimezone(ZoneInfo("Europe/Berlin")) for m in range(60 * len(index))
    ]
    inside = [(60 * clock.hour + clock.minute - start) % 1440 < length for clock in clocks]
    assert period.share(index) == approx(np.reshape(inside, (-1, 60)).mean(axis=1))


def test_module_2_needs_a_meter_of_its_own():
    index = day("2025-01-10")
    assert buy(index, own_meter=True, module_2=ON) == approx([32] * 24)
    assert buy(index, module_2=ON) == approx([80] * 24)


@pytest.mark.parametrize("year", [2023, 2024])
def test_module_1_gives_a_published_amount(year):
    """EW Wanfried, 2025: 131.88 EUR net and 156.94 EUR gross at 8.62 ct/kWh."""
    tariff = Tariff(network={"eur_per_mwh": 86.2}, module_1=ON)
    assert yearly_parts_eur(pd.Series(1.0, year_index(year, HOUR)), tariff).sum() == approx(-156.94, abs=0.01)


@pytest.mark.parametrize(
    ("grid_kw", "options", "rest_kwh", "expected"),
    [
        (1, {"module_1": ON}, None, -(80 + 60 * 1.19) / 365),
        (1, {"module_1": ON | {"eur_per_year": 365}, "network_eur_per_year": 73}, None, -0.8 * 1.19),
        (0.1, {"module_1": ON}, None, -2.4 * 0.08 * 1.19),
        (0.1, module_3(), None, -0.1 * (6 * 0.02 + 14 * 0.08 + 4 * 0.12) * 1.19),
        (-1, {"module_1": ON, "network_eur_per_year": 73}, None, 0),
        (0, {"module_1": ON, "network_eur_per_year": 73}, 365, -(0.2 + 0.08) * 1.19),
        (1, {"module_2": ON | {"meter_eur_per_year": 36.5}, "network_eur_per_year": 73}, 365, 0.119),
    ],
    ids=["pro rata", "stated", "capped", "capped under module 3", "export", "shared meter", "own meter"],
)
def test_the_yearly_parts_of_a_day(grid_kw, options, rest_kwh, expected):
    grid = pd.Series(grid_kw, day("2025-01-10", "15min"))
    assert yearly_parts_eur(grid, Tariff(**options), rest_of_house_kwh_per_year=rest_kwh).sum() == approx(
        expected
    )


@pytest.mark.parametrize(
    ("pump_kw", "others_kw", "expected"),
    [
        (0, [], np.inf),
        (4.2, [3.6], np.inf),
        (0, [22], 4.2),
        (11, [], 4.2),
        (20, [], 8),
        (9, [11], 7.56),
        (9, [11, 3], 7.56),
        (9, [11, 10], 10.5),
        (20, [11, 10], 14.3),
        (0, [11] * 8, 18.9),
        (0, [11] * 11, 23.1),
    ],
)
def test_the_dimming_limit(pump_kw, others_kw, expected):
    assert dimming_limit_kw(heat_pump_kw=pump_kw, others_kw=others_kw) == approx(expected)


@pytest.mark.parametrize(("date", "early"), [("2025-03-30", 2), ("2025-06-01", 3), ("2025-10-26", 4)])
def test_dimming_across_midnight_and_clock_changes(date, early):
    limit = grid_limit_kw(day(date), Dimming(enabled=True, windows="22:30-03:00"), others_kw=[11])
    assert list(limit) == approx([4.2] * early + [np.inf] * 19 + [7.6, 4.2])


def test_dimming_is_off_by_default():
    assert np.isinf(grid_limit_kw(day("2025-06-01"), Dimming(), others_kw=[11])).all()


def test_a_price_sheet_may_round_past_the_bounds():
    fees = buy(
        day("2026-07-01"),
        network={"eur_per_mwh": 47.2},
        **module_3(low_eur_per_mwh=4.7, high_eur_per_mwh=90.3),
    )
    assert (min(fees), max(fees)) == approx((4.7, 90.3))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"module_3": ON}, "only together with module_1"),
        ({"module_1": ON, "module_2": ON}, "alternative"),
        ({"module_1": ON, "network": {"kind": "dynamic"}}, "network.kind to fixed"),
        (module_3(low_eur_per_mwh=7), "8 to 32"),
        (module_3(low_eur_per_mwh=33), "8 to 32"),
        (module_3(high_eur_per_mwh=161), "80 to 160"),
        (module_3(high_windows=["17:00-18:00", "17:00-18:45"]), "at least 2 hours"),
        (module_3(quarters=[1, 1]), "at least 2 quarters"),
        (module_3(high_windows="21:00-23:15"), "overlap"),
        ({"network": {"kind": "time_of_use"}}, "needs low.windows"),
        ({"feed_in": {"cap_share": 60}}, "less than or equal to 1"),
        (yaml.safe_load("dimming: {windows: [17:00, 19:00]}"), "YAML reads"),
        ({"dimming": {"windows": "17:00-17:00"}}, "whole day"),
        ({"dimming": {"windows": "22:00-30:00"}}, "end by 24:00"),
    ],
)
def test_a_mistake_is_named(options, message):
    with pytest.raises(ValidationError, match=message):
        Tariff(**options)


def test_unusable_steps_and_powers_are_refused():
    with pytest.raises(InputError, match="an hour or less"):
        buy(day("2025-01-10", "2h"), **module_3())
    with pytest.raises(InputError, match="at least 0 kW"):
        dimming_limit_kw(others_kw=[np.nan])
