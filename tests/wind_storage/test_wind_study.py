"""The study's stage, and `hausflex trade --like`."""

import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import yaml

from micromodels.errors import InputError
from pipeline import layout
from pipeline.params.validation import validate
from pipeline.runtime.files import write_csv
from pipeline.studies.trading.params import PARAMS
from pipeline.studies.trading.wind_storage.cases import WindCase
from tests.studies import hausflex
from tests.wind_storage.plants import history_of, problem_of, rng

FILES = (
    "prices.csv --set weather=weather.csv --set weather_options.latitude=51 --set weather_options.longitude=9"
)
SMALL = "--set courses=4 --set days=2 --set learning.pairs=16"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    """With params for one worker, and a user's 16 days of prices and weather."""
    monkeypatch.chdir(tmp_path)
    params = yaml.safe_load(layout.shipped(layout.PARAMS).read_bytes()) | {"parallel": {"workers": 1}}
    layout.PARAMS.write_text(yaml.safe_dump(params))
    problem = problem_of(steps=16 * 24, step_minutes=60)
    history = history_of(problem, problem.sample(1, rng(0)))
    write_csv(history["price_eur_per_mwh"], tmp_path / "prices.csv")
    dark = dict.fromkeys(["ghi_w_per_m2", "dni_w_per_m2", "dhi_w_per_m2"], 0.0)
    write_csv(history[["wind_m_per_s"]].assign(temp_air_c=5.0, **dark), tmp_path / "weather.csv")
    return tmp_path


def test_the_stage_scores_policies_and_variants_on_generated_inputs(folder, capsys):
    study = yaml.safe_load(layout.shipped(PARAMS).read_bytes())
    case = study["wind_storage"]["intraday"]
    case |= {"courses": 20, "last_day": "2030-01-10", "grid": {"prices": 3, "winds": 5, "sales": 3}}
    shutil.copytree(layout.shipped(Path("data")), "data", ignore=shutil.ignore_patterns("raw"))
    PARAMS.parent.mkdir(parents=True)
    PARAMS.write_text(yaml.safe_dump(study, sort_keys=False))
    code, printed = hausflex(capsys, "stage", "trading.wind_storage.stage", "intraday")
    assert code == 0, printed
    results = folder / "results/trading/wind_storage/intraday"
    scores = pd.read_csv(results / "scores.csv", index_col="policy")
    assert list(scores.index) == case["policies"] + [f"adp, {name}" for name in case["variants"]]
    assert scores["share"].between(0, 1, inclusive="neither").all()
    assert scores["output_mwh"].nunique() == 1  # common random numbers
    assert scores.loc["adp, no_storage", "optimum_eur"] < scores.loc["adp", "optimum_eur"]
    assert "SYNTHETIC" in printed
    assert "Share of the optimum" in (results / "report.html").read_text(encoding="utf-8")


def test_a_replay_on_a_users_files_knows_nothing_of_their_later_days(folder, capsys):
    def sales():
        code, printed = hausflex(
            capsys, "trade", *f"{FILES} {SMALL} --like hydrogen --from 2030-01-15".split()
        )
        assert code == 0, printed
        assert "The price exceeds the penalty" in printed
        schedules = pd.read_csv(folder / "results/trade/schedules.csv").query("course == 'history'")
        return schedules.pivot(index="time", columns="policy", values="sold_mwh")

    before, prices = sales(), pd.read_csv("prices.csv")
    prices["price_eur_per_mwh"] *= np.where(prices.index < 13 * 24, 1, -1)
    prices.to_csv("prices.csv", index=False)
    changed = sales() != before
    assert len(before) == 8 * 24
    assert not changed.iloc[: 5 * 24].any(axis=None)
    assert changed.iloc[5 * 24 :].any().all()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("--like hydrogen -s recursion", "one store only"),
        ("--like intraday -s mpc", "'certainty-equivalent'"),
        ("--like intraday --set plant.batery_mwh=3", "Did you mean 'battery_mwh'"),
        ("--like intraday --from 2030-01-09", "needs 7 days before it"),
        ("--like intraday --to 2030-01-09", "takes 7 days"),
        ("--like intraday --train prices.csv", "neither --train nor --load"),
        ("--like intraday --set days=365", "no more courses than 285"),
        ("--like hydrogen --set days=1", "Lengthen the period"),
        ("--like intrday", "Did you mean 'intraday'"),
    ],
)
def test_a_mistake_gets_one_message(capsys, arguments, message):
    code, printed = hausflex(capsys, "trade", *f"{FILES} {arguments}".split())
    assert code == 2
    assert message in printed


def test_a_variant_changes_only_the_keys_that_it_names():
    content = {"learning": {"replications": 8}, "variants": {"a": {"learning": {"fit": "ocba_l1"}}}}
    variant = validate(WindCase, content | {"plant": {"wind_mw": 7}}, "params").variants["a"]
    assert (variant.plant.wind_mw, variant.learning.replications, variant.learning.fit) == (7, 8, "ocba_l1")
    with pytest.raises(InputError, match=r"variants\.a\.learning: the fit ocba_l1 needs replications"):
        validate(WindCase, content | {"learning": {}}, "params")
