"""A known series, written as amounts or as a meter's readings with their faults, comes back."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from micromodels.errors import InputError, InputWarning
from pipeline.readers import ReadOptions, read_hot_water, read_load
from tests.readers.samples import AUTUMN, SPRING, WINTER, lines, plain

pytestmark = pytest.mark.filterwarnings("ignore::micromodels.errors.InputWarning")
seeded = settings(
    max_examples=12,
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=[HealthCheck.function_scoped_fixture],
)
units = st.sampled_from(["kWh", "Wh"])


def used(start=WINTER, minutes=60, days=3, shape="home", seed=0):
    """The kWh of each interval of whole days."""
    begin = pd.Timestamp(start, tz="UTC").tz_convert("Europe/Berlin")
    index = pd.date_range(begin, begin + pd.DateOffset(days=days), freq=f"{minutes}min", inclusive="left")
    random, hour = np.random.default_rng(seed), index.hour + index.minute / 60
    kw = {
        "home": 0.15 + random.gamma(1.5, 0.3, len(index)),
        "smooth": 0.3 + np.exp(-((hour - 19) ** 2) / 4),
        "wallbox": random.uniform(10, 11, len(index)) * (hour >= 18) * (hour < 21),
    }[shape]
    return pd.Series(np.asarray(kw) * minutes / 60, index.tz_convert("UTC")).round(3)


def uses(shapes=("home", "smooth", "wallbox")):
    starts, shape = st.sampled_from([WINTER, SPRING, AUTUMN]), st.sampled_from(shapes)
    return st.builds(
        used, starts, st.sampled_from([15, 30, 60]), st.integers(3, 4), shape, st.integers(0, 99)
    )


def readings_of(kwh, level=12000.0):
    step = kwh.index[1] - kwh.index[0]
    return pd.Series(level + np.append(0, kwh.cumsum()), kwh.index.union(kwh.index + step))


def read(write, values, unit="kWh", **options):
    values = (values * 1000).round() if unit == "Wh" else values.round(3)
    text = lines(f"Zeit;Energie [{unit}]", lambda a, b, v: f"{a:%d.%m.%Y %H:%M};{v}", values)
    load = read_load(write(text), ReadOptions(decimal=".", **options))
    return load * ((load.index[1] - load.index[0]) / pd.Timedelta(hours=1))


def assert_same(found, kwh, apart_from=(), atol=1e-6):
    assert list(found.index) == list(kwh.index)
    sure = ~np.isin(np.arange(len(kwh)), apart_from)
    np.testing.assert_allclose(found[sure], kwh[sure], atol=atol)


@seeded
@given(uses(), units)
def test_amounts_stay_amounts(write, kwh, unit):
    assert_same(read(write, kwh, unit), kwh)


@seeded
@given(uses(), units, st.sampled_from([0, 40, 12000]), st.booleans(), st.data())
def test_readings_with_dropouts_gaps_and_jitter_keep_their_energy(write, kwh, unit, level, jitters, data):
    readings = readings_of(kwh, level)
    readings.iloc[1:-1] += jitters * np.random.default_rng(0).integers(0, 2, len(kwh) - 1) / 1000
    rows = data.draw(st.lists(st.integers(len(kwh) // 3, len(kwh) - 2), max_size=2))
    readings.iloc[rows] = data.draw(st.sampled_from([0, np.nan, 4294967.295]))
    found = read(write, readings, unit)
    assert_same(found, kwh, [row - back for row in rows for back in (0, 1)], atol=0.0021)
    assert found.sum() == pytest.approx(kwh.sum(), abs=0.0021)


@seeded
@given(uses(), units, st.sampled_from(["end", "start", "zero"]))
def test_a_counter_that_restarts_at_midnight(write, kwh, unit, midnight):
    days = kwh.index.tz_convert("Europe/Berlin").date
    counted, last = kwh.groupby(days).cumsum(), np.flatnonzero(days[1:] != days[:-1])
    if midnight != "start":
        counted.index += kwh.index[1] - kwh.index[0]
    if midnight == "zero":
        counted.iloc[last] = 0
    try:
        found = read(write, counted, unit)
    except InputError:
        assert (kwh > 0).sum() < 20  # too few steps to tell
        found = read(write, counted, unit, cumulative=True)
    if midnight == "start" and kwh.min() == 0:  # nothing is used at midnight, which leaves the stamps open
        assert found.sum() == pytest.approx(kwh.sum())
    else:
        assert_same(found, kwh, last if midnight == "zero" else ())


@seeded
@given(uses(["home", "smooth"]), units, st.sampled_from([0.0, 1.5, 9000, 70000]), st.integers(5, 20))
def test_the_step_in_which_the_meter_is_changed_is_a_gap(write, kwh, unit, level, row):
    readings = readings_of(kwh)
    readings.iloc[row:] += level - readings.iloc[row]
    with pytest.warns(InputWarning, match="meter is changed"):
        found = read(write, readings, unit)
    assert_same(found, kwh, [row - 1])
    assert found.iloc[row - 1] == pytest.approx(kwh.iloc[[row - 2, row]].mean())


@pytest.mark.parametrize("shape", ["home", "wallbox"])
@pytest.mark.parametrize("placeholder", [0, -1, 1, 999999])
def test_placeholders_at_the_ends_are_left_out(write, shape, placeholder):
    readings = readings_of(kwh := used(shape=shape))
    readings.iloc[[0, -1]] = placeholder
    assert_same(read(write, readings), kwh[1:-1])


def test_a_register_that_moves_once(write):
    kwh = used(days=2) * 0
    kwh.iloc[30] = 7.0
    assert_same(read(write, readings_of(kwh), "Wh"), kwh)


def test_a_few_steps_up_from_zero_ask_for_the_option(write):
    kwh = used(days=2) * 0
    kwh.iloc[[5, 20, 30]] = 2.0
    with pytest.raises(InputError, match=r"running total or the amount.*cumulative"):
        read(write, readings_of(kwh, 0))
    assert_same(read(write, readings_of(kwh, 0), cumulative=True), kwh)
    assert_same(read(write, kwh.cumsum(), cumulative=False), kwh.cumsum())


def test_amounts_are_no_register_whatever_they_are_called(write):
    path = write(plain(kwh := used(), "time,Reading (kWh)"))
    assert_same(read_load(path), kwh)
    with pytest.raises(InputError, match=r"no running total.*false"):
        read_load(path, ReadOptions(cumulative=True))


def test_readings_at_uneven_times_with_words_for_gaps(write):
    readings = readings_of(kwh := used(minutes=15))
    readings.index += pd.to_timedelta(np.random.default_rng(0).integers(-90, 90, len(readings)), unit="s")
    cells = [f"{value:.3f}" for value in readings]
    cells[20], cells[41] = "unavailable", "unknown"
    rows = (f"sensor.energy,{c},{t:%Y-%m-%dT%X}.120Z\n" for t, c in zip(readings.index, cells, strict=True))
    load = read_load(write("entity_id,state,last_changed\n" + "".join(rows)), ReadOptions(unit="kWh"))
    assert list(load.index) == list(kwh.index)
    assert load.sum() / 4 == pytest.approx(kwh.sum())


def test_a_long_wait_between_readings_needs_the_option(write):
    readings = readings_of(kwh := used())
    readings.iloc[10:20] = 0
    with pytest.raises(InputError, match=r"10 hours.*max_gap_hours"):
        read(write, readings)
    assert read(write, readings, max_gap_hours=10).sum() == pytest.approx(kwh.sum())


def test_faults_together_and_in_a_few_hours(write):
    readings = readings_of(kwh := used(days=5))
    readings.iloc[[0, 50]] = 0
    readings.iloc[100:] -= readings.iloc[100]
    assert_same(read(write, readings), kwh[1:], [48, 49, 98])
    assert_same(read(write, readings_of(kwh := used(minutes=15)[:24], 35)), kwh)


def test_readings_under_a_header_of_power_are_named(write):
    with pytest.warns(InputWarning, match="climbs like.*option unit"):
        read(write, readings_of(used()), "kW")


def test_a_water_meter(write):
    litres = (10 * used(shape="wallbox")).round()
    heat = read_hot_water(write(plain(readings_of(litres, 480_000) / 1000, "time,Wasser (m3)")))
    assert_same(heat, litres * 4.18 * 35 / 3600)
