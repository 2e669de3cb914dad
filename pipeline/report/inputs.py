"""What went into the study, and whether it is real, synthetic or assumed."""

import pandas as pd

from micromodels.tariff import retail_prices
from micromodels.timeseries import clock_time
from pipeline import layout
from pipeline.fleet.technologies import TECHNOLOGIES
from pipeline.report.page import Section, Table
from pipeline.report.study import Study

_GENERATED = {
    "load": ("Household load", "BDEW profile H25, varied at random for each household"),
    "hot_water": ("Hot water", "random draws after the method of DHWcalc"),
    "driving": ("Trips", f"random trip chains from {layout.DRIVING_PATTERNS.as_posix()}"),
}
_TABLES = (
    ("Household types", "assumed", layout.HOUSEHOLD_TYPES, "sizes, use and intentions to buy"),
    ("Buildings", "real and assumed", layout.BUILDINGS, "TABULA houses (IWU), with an assumed stock"),
    (
        "Adoption history",
        "real, partly approximate",
        layout.ADOPTION_HISTORY,
        "KBA, BSW-Solar, BWP, Destatis",
    ),
    ("PV and battery costs", "assumed", layout.TECHNOLOGY_COSTS, "by year of installation"),
)


def section(study: Study) -> Section:
    return Section(
        "Inputs",
        [
            "A case is one site's weather with one series of wholesale prices. The surrogates learn from "
            "the training cases and never see a test case. Typical weather is pieced together from "
            "several years. Dated files count as real.",
            Table("Cases", pd.DataFrame(_origin(study, name) for name in study.cases)),
            Table(
                "Prices",
                pd.DataFrame(_prices(study, name) for name in study.cases),
                "Wholesale prices are in EUR/MWh. Retail prices are those of the house meter, in ct/kWh with "
                "VAT. The daily spread is the mean of each day's highest less its lowest price.",
                {"Negative, % of time": 1, "Retail mean": 1, "Retail daily spread": 1},
            ),
            Table(
                "Households",
                pd.DataFrame(_household_sources(study), columns=["Input", "Nature", "Source"]),
                "The tables under data/ are described as hausflex ships them. Your edits are not detected.",
            ),
            Table("Tariff and model settings", _settings(study), folded=True),
        ],
    )


def _origin(study: Study, name: str) -> dict[str, object]:
    origin, clock = study.cases[name].attrs, clock_time(study.cases[name].index)
    return {
        "Case": name,
        "Site": origin["site"],
        "Role": study.params.cases[name].role,
        "First day": f"{clock[0]:%Y-%m-%d}".replace("-", "\N{NON-BREAKING HYPHEN}"),
        "Days": study.days(name),
        "Weather": origin["weather"] + (" (real)" if origin["weather_is_real"] else " (typical)"),
        "Prices": origin["prices"] + (" (real)" if origin["prices_are_real"] else ""),
    }


def _prices(study: Study, name: str) -> dict[str, object]:
    wholesale = study.cases[name]["price_eur_per_mwh"]
    retail_ct = 100 * retail_prices(wholesale, study.params.tariff)["buy_eur_per_kwh"]
    return {
        "Case": study.label(name),
        "Wholesale mean": wholesale.mean(),
        "Wholesale daily spread": _daily_spread(wholesale),
        "Negative, % of time": 100 * (wholesale < 0).mean(),
        "Retail mean": retail_ct.mean(),
        "Retail daily spread": _daily_spread(retail_ct),
    }


def _daily_spread(prices: pd.Series) -> float:
    days = prices.groupby(clock_time(prices.index).normalize())
    return (days.max() - days.min()).mean()


def _household_sources(study: Study) -> list[tuple[str, str, str]]:
    rows = []
    for need, (title, method) in _GENERATED.items():
        own = [profile for profile in study.params.profiles.values() if profile.need == need]
        rows += [(title, "your file", f"{p.file.name}, for {', '.join(p.types) or 'all types'}") for p in own]
        if all(profile.types for profile in own):
            rows.append((title, "synthetic", method + (", for any other type" if own else "")))
    rows.append(("PV yield", "computed", "from each case's weather with pvlib, for an assumed array"))
    rows += [(title, nature, f"{path.as_posix()}: {source}") for title, nature, path, source in _TABLES]
    return [*rows, ("Tariff, devices, market potentials", "assumed", layout.PARAMS.name)]


def _settings(study: Study) -> pd.DataFrame:
    settings = study.params.model_dump(
        mode="json", include={"seed", "tariff", "adoption", "investment", *TECHNOLOGIES}
    )
    flat = pd.json_normalize(settings).iloc[0].dropna()
    return pd.DataFrame({"Key": flat.index, "Value": flat.map(str).to_numpy()})
