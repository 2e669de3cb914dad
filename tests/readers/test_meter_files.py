"""What meters, loggers and portals write: other series, arrangements, stamps and placeholders."""

import json

import numpy as np
import pandas as pd
import pytest

from micromodels.errors import InputError, InputWarning
from pipeline.readers import ReadOptions, read_load, read_prices
from pipeline.readers.series import read_home_load
from tests.readers.samples import AUTUMN, SPRING, WINTER, lines, plain, series
from tests.readers.test_registers import assert_same, readings_of, used

pytestmark = pytest.mark.filterwarnings("ignore::micromodels.errors.InputWarning")
silent = pytest.mark.filterwarnings("error::micromodels.errors.InputWarning")

KWH = used()
HOUR = pd.Timedelta(hours=1)


def table(columns, time="time"):
    return pd.DataFrame(columns).round(3).rename_axis(time).to_csv()


@pytest.mark.parametrize("codes", [(4294967295, 65535), (-9999, -1), (32767, -32768), (999999, 2147483647)])
def test_error_codes_are_gaps(write, codes):
    watts = (1000 * KWH).round()
    watts.iloc[[9, 30]] = codes
    with pytest.warns(InputWarning, match="2 value.*failed reading.*line 11"):
        load = read_load(write(plain(watts, "time,Load (W)")))
    assert_same(load, KWH, [9, 30])
    assert load.iloc[9] == pytest.approx(KWH.iloc[[8, 10]].mean())


@silent
def test_a_value_that_only_looks_like_a_code_is_kept(write):
    watts = (1000 * used(shape="wallbox")).round().clip(2, 9998)
    watts.iloc[19] = 9999
    assert_same(read_load(write(plain(watts, "time,Load (W)"))), watts / 1000)


@pytest.mark.parametrize("values", [KWH, readings_of(KWH)])
def test_a_minus_sign_is_turned(write, values):
    with pytest.warns(InputWarning, match="sign was turned"):
        assert_same(read_load(write(table({"Load (kWh)": -values}))), KWH)


@pytest.mark.parametrize(("factor", "unit", "hint"), [(1000, "kW", "more"), (1, "W", "less")])
def test_only_a_home_has_a_usual_level(write, recwarn, factor, unit, hint):
    path = write(table({f"Load ({unit})": factor * KWH}))
    read_load(path)
    assert not recwarn
    with pytest.warns(InputWarning, match=f"input.csv: .*far {hint} than a home has.*option unit"):
        read_home_load(path)


@silent
@pytest.mark.parametrize(
    "names",
    [
        ("Energy Produced", "Energy Consumed", "Exported to Grid", "Imported from Grid"),
        ("Eigenverbrauch", "Gesamtverbrauch", "Netzeinspeisung", "Netzbezug"),
        ("PV", "Consumption", "Feed-in", "Grid consumption"),
    ],
)
def test_the_consumption_goes_before_the_import(write, names):
    assert_same(read_load(write(table({f"{name} (kWh)": n * KWH for n, name in enumerate(names)}))), KWH)


def test_import_beside_feed_in_is_not_all_of_the_load(write):
    with pytest.warns(InputWarning, match="what the grid supplies"):
        read_load(write(table({"Bezug (kWh)": KWH, "Einspeisung (kWh)": KWH / 2})))


@pytest.mark.parametrize("name", ["Einspeisung", "Exported to grid", "Wert 1-0:2.8.0", "PV", "Teruglevering"])
def test_feed_in_is_no_load_unless_it_is_asked_for(write, name):
    path = write(table({f"{name} (kWh)": KWH}))
    with pytest.raises(InputError, match=r"feed-in.*option column"):
        read_load(path)
    assert_same(read_load(path, ReadOptions(column=name)), KWH)


@pytest.mark.parametrize("form", [readings_of, lambda kwh: kwh, lambda kwh: kwh.replace(0, np.nan)])
@pytest.mark.parametrize("names", [("Import T1", "Import T2"), ("HT", "NT"), ("1.8.1", "1.8.2")])
def test_the_registers_of_two_tariffs_add_up(write, names, form):
    day = KWH.where(KWH.index.hour // 8 == 1, 0)
    columns = {f"{name} kWh": form(kwh) for name, kwh in zip(names, (day, KWH - day), strict=True)}
    assert_same(read_load(write(table(columns))), KWH)


@pytest.mark.parametrize(("shift", "time"), [(0, "Zeit"), (1, "Zeit"), (1, "Ablesezeitpunkt")])
def test_a_reading_beside_the_amounts_tells_their_stamps(write, shift, time):
    amounts = KWH.shift(shift, HOUR)
    columns = {"Zählerstand (kWh)": readings_of(KWH)[amounts.index], "Verbrauch (kWh)": amounts}
    assert_same(read_load(write(table(columns, time))), KWH)
    if time != "Zeit":
        assert_same(read_load(write(table({"kWh": amounts}, time))), KWH)


def test_clock_times_marked_as_utc(write):
    kwh = used(SPRING)
    path = write(lines("time,load_kw", lambda a, b, v: f"{a:%Y-%m-%dT%X}Z,{v}", kwh))
    with pytest.warns(InputWarning, match="clock change.*timezone.*Europe/Berlin"):
        read_load(path)
    assert_same(read_load(path, ReadOptions(timezone="Europe/Berlin")), kwh)


@pytest.mark.parametrize(
    "given",
    [
        {"timezone": "Europe/Berlin"},
        {"cumulative": True},
        {"year": 2030},
        {"row_minutes": 15},
        {"latitude": 50},
        {"sheet": "a"},
        {"temperature_rise_k": 40},
        {"columns": {"pv_kw": "load"}},
    ],
    ids=str,
)
def test_an_option_without_effect_is_named(write, given):
    with pytest.warns(InputWarning, match=f"option {next(iter(given))}.*not used"):
        assert_same(read_load(write(plain(KWH, "time,load_kw")), ReadOptions(**given)), KWH)


@pytest.mark.parametrize("start", [SPRING, AUTUMN])
def test_stamps_that_end_in_dst(write, start):
    kwh = used(start)
    text = lines("Period,Load (kW)", lambda a, b, v: f"{a:%Y-%m-%d %X}{' DST' * bool(a.dst())},{v}", kwh)
    assert_same(read_load(write(text)), kwh)


@pytest.mark.parametrize("steps_s", [(299, 304), (8, 13), (20, 400)])
@pytest.mark.parametrize("unit", ["kW", "kWh"])
def test_uneven_steps_keep_the_energy(write, steps_s, unit):
    random = np.random.default_rng(0)
    waits, values = random.integers(*steps_s, 600), random.uniform(0.1, 2, 600).round(3)
    times = pd.Timestamp(WINTER, tz="UTC") + pd.to_timedelta(waits.cumsum() - waits, unit="s")
    load = read_load(write(table({unit: pd.Series(values, times)})))
    kwh = values.sum() if unit == "kWh" else values @ waits / 3600
    assert load.sum() * ((load.index[1] - load.index[0]) / HOUR) == pytest.approx(kwh, rel=0.005)


@pytest.mark.parametrize(
    ("header", "labels"), [("OBIS", ("1-0:2.8.0", "1-0:1.8.0")), ("Richtung", ("Einspeisung", "Bezug"))]
)
def test_several_series_in_rows(write, header, labels):
    text = lines(
        f"Zeit;{header};Wert (kWh)",
        lambda a, b, v: f"{b:%d.%m.%Y %R};{labels[0]};0.5\n{b:%d.%m.%Y %R};{labels[1]};{v}",
        KWH,
    )
    assert_same(read_load(write(text)), KWH)
    assert (read_load(write(text), ReadOptions(column=labels[0])) == 0.5).all()


@pytest.mark.parametrize("heading", ["{0:02}:00", "{1:02}:00", "{0:02}:00 - {1:02}:00", "H{1}", "{1}"])
def test_a_day_in_each_row(write, heading):
    names = [heading.format(hour, hour + 1) for hour in range(24)]
    days = pd.DataFrame(KWH.to_numpy().reshape(3, 24), pd.date_range("2024-01-15", periods=3), names)
    text = table(days.assign(Total=days.sum(axis=1)), "Date")
    assert_same(read_load(write(text), ReadOptions(unit="kWh")), KWH)


def beside(left, right):
    halves = [[f"{time:%Y-%m-%dT%H:%MZ};{value}" for time, value in half.items()] for half in (left, right)]
    halves[1] += [";"] * (len(left) - len(right))
    return "Zeit;Wert (kWh);;Zeit;Wert (kWh)\n" + "".join(f"{a};;{b}\n" for a, b in zip(*halves, strict=True))


def test_two_tables_side_by_side(write):
    assert_same(read_load(write(beside(KWH[:40], KWH[40:]))), KWH)
    assert_same(read_load(write("Einspeisung;;;Verbrauch;\n" + beside(2 * KWH, KWH[5:]))), KWH[5:])
    path = write(beside(2 * KWH, KWH[5:]))
    with pytest.raises(InputError, match=r"'Wert \(kWh\) \(2\)'.*option column"):
        read_load(path)
    assert_same(read_load(path, ReadOptions(column="Wert (kWh) (2)")), KWH[5:])


def test_days_of_zeros_at_the_end_are_no_prices(write):
    prices = series(WINTER, 96)
    with pytest.warns(InputWarning, match="only zeros for 48 hours.*left out"):
        assert_same(read_prices(write(plain(prices.where(np.arange(96) < 48, 0)))), prices[:48])


def test_a_price_that_is_left_out_repeats_the_one_before(write):
    prices = series(WINTER)
    prices.iloc[2:4], prices.iloc[9:15] = 80, 0
    with pytest.warns(InputWarning, match="6 row.*held"):
        assert_same(read_prices(write(plain(prices[prices.diff() != 0]))), prices)


@silent
def test_energy_charts_version_2(write):
    prices = series()
    data = [{"timestamp": t.isoformat(), "values": {"day_ahead_price": v}} for t, v in prices.items()]
    document = {"unit": "EUR / MWh", "series": [{"id": "day_ahead_price"}], "data": data}
    assert_same(read_prices(write(json.dumps(document))), prices)


@pytest.mark.parametrize("split", [24, 48])
def test_tibber(write, split):
    prices = series(WINTER)
    rows = [
        {"total": v / 1000, "energy": 0.1, "tax": 0.2, "startsAt": t.isoformat(), "currency": "EUR"}
        for t, v in prices.items()
    ]
    info = {"current": rows[3], "today": rows[:split], "tomorrow": rows[split:]}
    document = {"data": {"viewer": {"homes": [{"currentSubscription": {"priceInfo": info}}]}}}
    with pytest.warns(InputWarning, match="retail"):
        assert_same(read_prices(write(json.dumps(document))), prices)
