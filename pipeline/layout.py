"""Where things are in a study folder. ``dvc.yaml`` names the same paths."""

import re
from pathlib import Path

PACKAGES = ("hausflex", "markets", "micromodels", "pipeline", "surrogates")
INSTALLED = Path(__file__).parents[1]
"""The folder that holds the packages: the checkout, or else site-packages."""
PARAMS = Path("params.yaml")
PIPELINE = Path("dvc.yaml")
EN4U_PARAMS = Path("params-en4u.yaml")

HOUSEHOLD_TYPES = Path("data/household_types.csv")
BUILDINGS = Path("data/buildings.csv")
DRIVING_PATTERNS = Path("data/driving_patterns.csv")
ADOPTION_HISTORY = Path("data/adoption_history.csv")
TECHNOLOGY_COSTS = Path("data/technology_costs.csv")
EXAMPLE_STREET = Path("data/example_street.csv")
RAW = Path("data/raw")

RESULTS = Path("results")
CHECKED = RESULTS / "checked.txt"
FINGERPRINT = RESULTS / "fingerprint.txt"
REPORT = RESULTS / "report.html"
SUMMARY = RESULTS / "summary.txt"
ADOPTERS = RESULTS / "adoption/adopters.parquet"
ADOPTION_PATHS = RESULTS / "adoption/paths.parquet"
ADOPTION_BACKTEST = RESULTS / "adoption/backtest.parquet"
SYSTEM_SIZES = RESULTS / "investment/sizes.parquet"
SYSTEM_VALUES = RESULTS / "investment/values.parquet"
SYSTEM_SENSITIVITY = RESULTS / "investment/sensitivity.parquet"


def setting(key: str) -> Path:
    return RESULTS / "settings" / f"{key}.txt"


def case(name: str) -> Path:
    return RESULTS / "inputs" / f"{name}.parquet"


def profile(name: str) -> Path:
    return RESULTS / "inputs/profiles" / f"{name}.parquet"


def dispatch(model: str, case: str) -> Path:
    return RESULTS / "dispatch" / model / f"{case}.parquet"


def households(model: str) -> Path:
    return RESULTS / "households" / f"{model}.parquet"


def fleet(model: str, case: str) -> Path:
    return RESULTS / "fleets" / model / f"{case}.parquet"


def example(model: str) -> Path:
    return RESULTS / "examples" / f"{model}.csv"


def surrogate(model: str) -> Path:
    return RESULTS / "surrogates" / f"{model}.pt"


def onnx(model: str) -> Path:
    return surrogate(model).with_suffix(".onnx")


def predictions(model: str) -> Path:
    return RESULTS / "predictions" / f"{model}.parquet"


def metrics(name: str) -> Path:
    return RESULTS / "metrics" / f"{name}.json"


def plot(name: str) -> Path:
    return RESULTS / "plots" / f"{name}.csv"


def shipped(path: Path) -> Path:
    """The copy of a study's file that comes with hausflex: in the wheel, or else in the checkout."""
    template = INSTALLED / "pipeline/template"
    return (template if template.is_dir() else INSTALLED) / path


def in_study() -> bool:
    """Other projects have a params.yaml too."""
    return PARAMS.is_file() and bool(re.search(rb"(?m)^\W*cases\W*:", PARAMS.read_bytes()))


def found(path: Path, unless: Path | None = None) -> Path:
    """The file itself or else the one of that name that comes with hausflex.

    Where ``unless`` exists, by default in a study, the files are the user's and a missing one stays missing.
    """
    is_here = path.exists() or (unless.exists() if unless else in_study())
    return path if is_here or not shipped(path).exists() else shipped(path)
