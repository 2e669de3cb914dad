"""`hausflex optimise` through the real command line."""

import pandas as pd
import pytest

from pipeline.runtime.files import write_csv
from tests.heat_cases import days
from tests.studies import hausflex

BATTERY_A = "capacity_kwh=10 power_kw=5 charge_efficiency=0.95 discharge_efficiency=0.95 initial_kwh=0"
CAR = "capacity_kwh=50 initial_kwh=25 final_kwh=25"
INPUTS = {
    "pv-battery": ["load_kw", "pv_kw", "buy_eur_per_kwh", "sell_eur_per_kwh"],
    "ev": ["price_eur_per_kwh", "available_kw", "driving_kwh"],
    "heat-pump": ["price_eur_per_kwh", "temp_air_c", "irradiance_south_w_per_m2", "hot_water_kwh"],
}


@pytest.fixture
def frame():
    weather = days(2, minutes=60)
    away = weather.index.hour.isin(range(7, 16))
    return weather.assign(
        load_kw=0.5,
        pv_kw=weather.irradiance_south_w_per_m2 / 50,
        buy_eur_per_kwh=weather.price_eur_per_kwh,
        sell_eur_per_kwh=0.08,
        available_kw=11.0 * ~away,
        driving_kwh=1.0 * away,
    )


@pytest.fixture
def run(capsys, tmp_path):
    """Gives the schedule and what was printed, or None and the message of a refusal."""

    def optimise(model, inputs, settings=""):
        if isinstance(inputs, pd.DataFrame):
            write_csv(inputs, tmp_path / "in.csv")
            inputs = tmp_path / "in.csv"
        pairs = [word for pair in settings.split() for word in ("--set", pair)]
        code, printed = hausflex(capsys, "optimise", model, inputs, "-o", tmp_path / "out.csv", *pairs)
        assert code in (0, 2)
        return (None if code else pd.read_csv(tmp_path / "out.csv")), printed

    return optimise


@pytest.mark.parametrize("as_household", [False, True])
@pytest.mark.parametrize(
    ("model", "case", "settings", "least_eur"),
    [
        ("pv-battery", "pv_battery_year", BATTERY_A, -273.5301),
        ("pv-battery", "pv_battery_negative_week", BATTERY_A, -23.5184),
        ("ev", "ev_month", CAR, 155.6587),
    ],
)
def test_known_optima(run, shared, as_household, model, case, settings, least_eur):
    file = shared / "cases" / f"{case}.csv"
    schedule, _ = run("household" if as_household else model, file, f"{settings} horizon_hours=all")
    assert schedule.cost_eur.sum() == pytest.approx(least_eur, abs=1e-3)


@pytest.mark.parametrize("solver", ["fast", "cvxpy"])
@pytest.mark.parametrize(
    ("model", "settings", "columns"),
    [
        ("pv-battery", BATTERY_A, {"grid_kw", "battery_kw", "stored_kwh", "curtailed_kw"}),
        ("ev", CAR, {"charge_kw", "stored_kwh", "unmet_kwh"}),
        ("heat-pump", "building=E2 flexibility=HighFlex", {"grid_kw", "indoor_c", "tank_c", "discomfort_kh"}),
    ],
)
def test_each_model_takes_its_settings_and_writes_its_columns(run, frame, solver, model, settings, columns):
    schedule, printed = run(model, frame[INPUTS[model]], f"{settings} solver={solver} horizon_hours=36")
    assert schedule.columns[0] == "time"
    assert columns <= set(schedule)
    assert pd.to_datetime(schedule.time).tolist() == frame.index.tolist()
    assert "inflexible" in printed


def test_a_household_has_the_devices_whose_columns_it_has(run, frame):
    settings = "battery.capacity_kwh=4 ev.capacity_kwh=60 final_kwh=55 building=E3 bidirectional=true"
    schedule, printed = run("household", frame.drop(columns="buy_eur_per_kwh"), settings)
    assert schedule.battery_stored_kwh.max() == pytest.approx(4)
    assert schedule.ev_stored_kwh.iloc[-1] == pytest.approx(55)
    assert schedule.ev_discharge_kw.max() > 0
    assert all(word in printed for word in ("Windows: 2/2", "ev_unmet_kwh", "discomfort_kh"))


def test_devices_can_be_turned_off(run, frame):
    schedule, _ = run("household", frame, "heat_pump=none ev=none capacity_kwh=0")
    assert schedule.grid_kw.tolist() == pytest.approx((frame.load_kw - frame.pv_kw).tolist(), abs=1e-5)
    assert not {"heat_pump_kw", "ev_charge_kw"} & set(schedule)


def test_weather_alone_makes_no_heat_pump(run, frame):
    schedule, printed = run("household", frame.drop(columns="hot_water_kwh"))
    assert "heat_pump_kw" not in schedule
    assert "Warning: Missing column hot_water_kwh" in printed


@pytest.mark.parametrize(
    ("model", "dropped", "settings", "message"),
    [
        ("pv-battery", [], "capacity_kw=5", "Did you mean 'capacity_kwh'?"),
        ("heat-pump", [], "flexibilty=ModFlex", "Did you mean 'flexibility'?"),
        ("ev", ["driving_kwh"], "", "Missing column driving_kwh"),
        ("household", [], "ev.capacity_kw=5", "unknown key 'ev.capacity_kw'. Did you mean 'capacity_kwh'?"),
        ("household", [], "batery.capacity_kwh=5", "Did you mean 'battery'?"),
        ("household", [], "capacity_kwh=5", "Write battery.capacity_kwh or ev.capacity_kwh"),
        ("household", [], "final_kwh=5 ev.final_kwh=6", "Give it once"),
        ("household", [], "ev=yes", "ev.KEY=VALUE"),
        ("household", [], "ev_export=true", "set bidirectional too"),
        ("household", ["pv_kw"], "power_kw=5", "a device that the household lacks"),
        ("household", ["driving_kwh"], "", "Missing column driving_kwh"),
        ("household", ["price_eur_per_kwh", "buy_eur_per_kwh"], "", "Missing column price_eur_per_kwh"),
    ],
)
def test_a_mistake_is_named(run, frame, model, dropped, settings, message):
    schedule, printed = run(model, frame.drop(columns=dropped), settings)
    assert schedule is None
    assert message in printed


def test_swapped_arguments_are_answered_with_the_models(run, tmp_path):
    schedule, printed = run(tmp_path / "in.csv", "ev")
    assert schedule is None
    assert "Valid: pv-battery, heat-pump, ev, household" in printed


@pytest.mark.parametrize("model", ["pv-battery", "ev", "heat-pump", "household"])
def test_a_tariff_turns_wholesale_prices_into_retail_ones(run, frame, model):
    """The shipped tariff adds 155.86 EUR/MWh and VAT. Here its margin of 10 is 20, and feed-in earns 80."""
    rest = frame.drop(columns=["price_eur_per_kwh", "buy_eur_per_kwh", "sell_eur_per_kwh"])
    wholesale = 300 * frame.price_eur_per_kwh
    retail = rest.assign(buy_eur_per_kwh=(wholesale + 165.86) * 1.19e-3, sell_eur_per_kwh=0.08)
    billed, printed = run(model, rest.assign(price_eur_per_mwh=wholesale), "tariff.margin_eur_per_mwh=20")
    assert "Warning" not in printed
    assert billed.cost_eur.sum() == pytest.approx(run(model, retail)[0].cost_eur.sum(), abs=1e-3)


def test_wholesale_prices_without_a_tariff_are_pointed_out(run, frame):
    _, printed = run("ev", frame[["available_kw", "driving_kwh"]].assign(price_eur_per_mwh=250.0))
    assert "look like wholesale prices" in printed


def test_a_tariff_is_refused_on_retail_prices(run, frame):
    schedule, printed = run("pv-battery", frame[INPUTS["pv-battery"]], "tariff.vat_factor=1")
    assert schedule is None
    assert "needs wholesale prices" in printed


@pytest.mark.parametrize("model", ["pv-battery", "ev", "heat-pump", "household"])
def test_a_power_price_lowers_the_peak_and_is_billed_as_given(run, frame, model):
    frame = frame.assign(pv_kw=0.0)
    free, priced = (run(model, frame, keys)[0] for keys in ("", "tariff.power_eur_per_kw_month=3"))
    power = "charge_kw" if model == "ev" else "grid_kw"
    assert priced[power].max() < free[power].max()
    energy_eur = priced[power] @ frame.buy_eur_per_kwh.to_numpy()
    assert priced.cost_eur.sum() == pytest.approx(energy_eur + 3 * priced[power].max(), abs=1e-3)


def test_a_car_obeys_the_grid_limit_and_the_tariffs_dimming(run, frame):
    car = frame[INPUTS["ev"]]
    assert run("ev", car.assign(grid_limit_kw=3.0))[0].charge_kw.max() == pytest.approx(3)
    dimmed, _ = run("ev", car, "tariff.dimming.enabled=true tariff.dimming.windows=[00:00-23:00,23:00-00:00]")
    assert dimmed.charge_kw.max() == pytest.approx(4.2)


def test_further_cars_have_their_own_columns_and_keys(run, frame):
    two = frame.assign(available_kw_2=3.0, driving_kwh_2=0.0)
    schedule, printed = run("household", two, "ev2.final_kwh=40 connection_kw=9 knowledge=realistic")
    assert schedule.ev2_stored_kwh.iloc[-1] == pytest.approx(40)
    assert schedule.grid_kw.max() <= 9
    assert all(word in printed for word in ("ev2_unmet_kwh", "unmet_load_kwh"))


def test_a_fault_in_a_households_file_is_not_taken_for_a_missing_price(run, frame):
    twice = pd.concat([frame, frame.iloc[[5]].assign(load_kw=9.0)]).drop(columns="price_eur_per_kwh")
    schedule, printed = run("household", twice)
    assert schedule is None
    assert "different values" in printed


@pytest.mark.parametrize(
    ("model", "file", "settings", "least_eur"),
    [
        ("household", "main-fuse", "ev.final_kwh=45 connection_kw=13.8", 7.824),
        ("pv-battery", "hybrid-inverter", "horizon_hours=all feed_in_limit_kw=5 inverter_kw=5", -4.209),
        (
            "household",
            "minimum-charging-power",
            "battery.capacity_kwh=0 final_kwh=30.88 min_power_kw=4.14",
            1.1,
        ),
        ("pv-battery", "charge-and-discharge-power", "power_kw=3 charge_power_kw=1", 1.0475),
        ("pv-battery", "battery-final-level", "initial_kwh=5 horizon_hours=all final_kwh=5", -5.320),
        ("pv-battery", "standby-loss", "initial_kwh=5 standby_loss_w=20", 0.212),
        ("pv-battery", "battery-below-reserve", "min_level=0.2 initial_kwh=1", 1.075),
        ("pv-battery", "peak-charge", "tariff.power_eur_per_kw_month=3", 10.997),
        ("household", "two-cars", "ev.final_kwh=45", 9.933),
    ],
)
def test_known_bills_of_homes_with_limits(run, shared, model, file, settings, least_eur):
    schedule, _ = run(model, shared / "faults" / f"{file}.csv", settings)
    assert schedule.cost_eur.sum() == pytest.approx(least_eur, abs=6e-4)
