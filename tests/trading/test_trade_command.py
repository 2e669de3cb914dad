"""`hausflex trade` and the study's stages through the real command line."""

from pathlib import Path

import pandas as pd
import pytest
import yaml

from pipeline.runtime import extras
from pipeline.runtime.files import write_csv
from tests.studies import ROOT, hausflex
from tests.trading.cases import frame_of, wavy


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    """Outside a study, with one core and a few files."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("LOKY_MAX_CPU_COUNT", "1")
    frame = wavy(4, "peak_shaving", minutes=30)
    write_csv(frame[["price_eur_per_mwh"]], tmp_path / "prices.csv")
    write_csv(frame[["load_kw"]], tmp_path / "load.csv")
    write_csv(wavy(3, first_day="2029-01-01"), tmp_path / "earlier.csv")
    write_csv(frame_of([10, 110]), tmp_path / "two.csv")
    return tmp_path


def trade(capsys, line):
    code, printed = hausflex(capsys, "trade", *line.split(), "-o", "out")
    assert code == 0, printed
    return pd.read_csv("out/scores.csv", index_col="strategy"), printed


def test_a_german_export_of_two_hours(capsys, folder):
    rows = ["Datum von;Deutschland/Luxemburg [€/MWh]", "07.01.2030 00:00;10,00", "07.01.2030 01:00;1.010,00"]
    (folder / "smard.csv").write_text("\r\n".join(rows), encoding="utf-8-sig")
    scores, printed = trade(capsys, "smard.csv --set capacity_kwh=2000")
    assert scores.gain_eur["optimum"] == pytest.approx(1010 * 0.95**2 - 10)
    assert scores.share_of_optimum["day-ahead-known"] == pytest.approx(1)
    assert "% of optimum" in printed
    assert "Share of the optimum" in (folder / "out/report.html").read_text(encoding="utf-8")


def test_generated_prices_are_the_default_and_say_so(capsys):
    scores, printed = trade(capsys, "--from 2030-05-06 --to 2030-05-08")
    assert "SYNTHETIC" in printed
    assert 0.8 < scores.share_of_optimum["mpc"] <= 1
    schedules = pd.read_csv("out/schedules.csv")
    assert schedules.columns[0] == "time"
    totals = schedules.groupby("strategy").gain_eur.sum()
    assert totals.to_dict() == pytest.approx(scores.gain_eur.to_dict())


def test_seeds_training_and_another_step(capsys):
    settings = "--set seeds=3 --set step_minutes=15 --set forecast.price_error=0.1,0.2"
    scores, printed = trade(capsys, f"prices.csv --train earlier.csv -s MPC,percentile {settings}")
    assert scores.index.value_counts().to_dict() == {"mpc": 3, "optimum": 1, "percentile": 1}
    assert "steps of 15 minutes" in printed
    assert "Trained from 2029-01-01 to 2029-01-03" in printed


def test_peak_shaving_fits_its_cap_on_the_first_half(capsys):
    scores, printed = trade(capsys, "prices.csv --load load.csv --like arbitrage")
    assert "Traded from 2030-01-09" in printed
    assert scores.above_cap_kwh["peak-rule"] < 0.2 * scores.above_cap_kwh["no battery"]


@pytest.mark.parametrize("park", ["solar_park", "wind_park"])
def test_a_park_reports_its_risk_by_month(capsys, park):
    scores, _ = trade(capsys, f"--like {park} --from 2030-05-25 --to 2030-06-05 -s day-ahead-known")
    assert 0 < scores.gain_eur["day-ahead-known"] <= scores.gain_eur["optimum"]
    assert pd.read_csv("out/monthly_cvar.csv").month.tolist() == ["2030-05", "2030-06"]
    assert pd.read_csv("out/schedules.csv").generation_kw.max() > 500


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("prices.csv -s mcp", "Did you mean 'mpc'"),
        ("prices.csv --like arbitrag", "Did you mean 'arbitrage'"),
        ("prices.csv --set battery.capacity=5", "Did you mean 'capacity_kwh'"),
        ("prices.csv --set power_kw=0", "power_kw above 0"),
        ("prices.csv --set cycle_cost=fixed", "cycles_per_day"),
        ("prices.csv -s peak-rule", "Give a load"),
        ("prices.csv --from 2031-01-01", "runs from 2030-01-07 to 2030-01-10"),
        ("earlier.csv --train prices.csv", "learn from their future"),
        ("prices.csv --set test.history=earlier.csv", "must reach the start"),
        ("two.csv --set site=load --set test.load=two.csv", "two.csv"),
        ("missing.csv", "missing.csv"),
        ("scores.csv -o .", "the input itself"),
    ],
)
def test_a_mistake_gets_one_message(capsys, folder, line, message):
    code, printed = hausflex(capsys, "trade", *line.split())
    assert code == 2
    assert message in printed
    assert not (folder / "results").exists()


def test_only_agents_need_the_extra(capsys, monkeypatch):
    monkeypatch.setattr(extras, "find_spec", lambda module: None)
    assert trade(capsys, "two.csv")[0].gain_eur["optimum"] > 0
    code, printed = hausflex(capsys, "trade", "prices.csv", "-s", "td3")
    assert code == 2
    assert "extra 'rl'" in printed


def test_the_stages_check_and_run_a_backtest(capsys, folder):
    (folder / "params.yaml").write_bytes((ROOT / "params.yaml").read_bytes())
    (folder / "studies/trading").mkdir(parents=True)

    def stage(prices, *words):
        study = {"format_version": 1, "backtests": {"mine": {"test": {"prices": prices}}}}
        (folder / "studies/trading/params.yaml").write_text(yaml.safe_dump(study))
        return hausflex(capsys, "stage", *words)

    code, printed = stage("absent.csv", "trading.check")
    assert code == 2
    assert "backtests.mine names absent.csv" in printed
    assert stage("two.csv", "trading.backtest", "mine")[0] == 0
    scores = pd.read_csv("results/trading/backtests/mine/scores.csv", index_col="strategy")
    assert scores.gain_eur["optimum"] == pytest.approx(0.5 * (110 * 0.95**2 - 10))


def test_the_traded_load_is_not_copied_into_the_training(capsys):
    write_csv(wavy(8, "peak_shaving")[["load_kw"]], Path("week.csv"))
    write_csv(wavy(8)[["price_eur_per_mwh"]], Path("now.csv"))
    write_csv(wavy(15, first_day="2029-01-01"), Path("before.csv"))
    code, printed = hausflex(capsys, *["trade", "now.csv", "--load", "week.csv", "--train", "before.csv"])
    assert (code, "would be learnt beforehand" in printed) == (2, True), printed
    trade(capsys, "now.csv --load week.csv --train before.csv --set peak_shaving.cap_kw=5 -s peak-rule")
