"""Household types from a survey, by latent class analysis with StepMix."""

import warnings
from collections.abc import Iterator
from typing import NamedTuple, Self

import numpy as np
import pandas as pd
from pydantic import Field, PositiveFloat, model_validator

from micromodels.adoption import survey
from micromodels.adoption.household_types import HouseholdType
from micromodels.errors import InputError, InputWarning
from micromodels.parameters import Parameters
from micromodels.timeseries import Floats

_FEWEST_RESPONDENTS_PER_CLASS = 10
_PATIENCE = 3
_SMALLEST_PART = 0.1


class Clustering(Parameters):
    """How a survey becomes household types.

    Attributes:
        households: How many households the survey stands for. Default 41,000,000.
        classes: A fixed number of classes. By default the one of least BIC.
        max_classes: The most classes that are tried. Default 25.
        starts: The random starts of each fit, of which the likeliest is kept. Default 5.
        seed: The source of those starts. Default 0.
        intention_min: The answer that means "certainly not". Default 0.
        intention_max: The answer that means "certainly". Default 1.
        driving_pattern: The types' pattern, for a survey without the column `driving_pattern`.
            Default `average`.
        buildings: Their buildings, for a survey without the column `building`. Default `*`.

    Raises:
        ValidationError: A field is unknown or out of range, or the two ends of the scale are equal.
    """

    households: PositiveFloat = 41e6
    classes: int | None = Field(None, ge=1)
    max_classes: int = Field(25, ge=1)
    starts: int = Field(5, ge=1)
    seed: int = Field(0, ge=0, lt=2**32)
    intention_min: float = 0
    intention_max: float = 1
    driving_pattern: str = Field("average", min_length=1)
    buildings: str = Field("*", min_length=1)

    @model_validator(mode="after")
    def _scale_has_a_length(self) -> Self:
        if self.intention_min == self.intention_max:
            raise ValueError("intention_min and intention_max must differ")
        return self


class SurveyTypes(NamedTuple):
    """What `survey_types` found.

    Attributes:
        types: The household types, named `T1`, `T2` and so on after their class.
        bic: The Bayesian information criterion, by the number of classes.
        membership: Each respondent's chance of each class. The largest class is 1.
    """

    types: list[HouseholdType]
    bic: pd.Series
    membership: pd.DataFrame


def survey_types(answers: pd.DataFrame, clustering: Clustering) -> SurveyTypes:
    """Household types from a survey, by a latent class model that StepMix fits.

        P(answers) = Σ over classes of share · Π over the answered questions of P(answer | class)

    Numbers with over 7 values are cut at their quartiles. Classes are added until three in a row bring no
    lower BIC. A type's figures are means, weighted by each respondent's chance of the class. A class in which
    owners and others each have at least a tenth becomes two types, such as `T2a` and `T2b`.

    Args:
        answers: A row for each respondent, in which any cell may be empty. It needs `can_adopt` (yes or no),
            `persons`, `annual_kwh`, `pv_intention`, `heat_pump_intention` and `ev_intention`. If most of a
            type say yes in `has_pv`, `has_pv_battery`, `has_heat_pump` or `has_ev`, it is a first adopter.
            `driving_pattern` and `building` name rows of those tables. `weight` counts in the types' sizes
            and means, but not in the fit. `id` and `respondent` are ignored, and any other column is a
            further question.
        clustering: The settings of the fit.

    Returns:
        The types, the BIC of each fit, and the respondents' classes.

    Raises:
        InputError: A column is missing or unanswered, an answer is invalid, or there are fewer than 10
            respondents for each class.
        ImportError: The extra `survey` is not installed.

    Warns:
        InputWarning: A column with over 20 different texts was left out, or BIC is least at `max_classes`.
    """
    answers = survey.clean(answers, clustering.intention_min, clustering.intention_max)
    bic, chances = _search(survey.indicators(answers), clustering)
    by_size = np.argsort(-(answers["weight"].to_numpy() @ chances), kind="stable")
    membership = pd.DataFrame(chances[:, by_size], answers.index, np.arange(len(by_size)) + 1)
    households = membership.mul(answers["weight"] / answers["weight"].sum() * clustering.households, axis=0)
    types = [kind for n, own in households.items() for kind in _types(f"T{n}", own, answers, clustering)]
    return SurveyTypes(types, bic, membership)


def _search(codes: pd.DataFrame, clustering: Clustering) -> tuple[pd.Series, Floats]:
    """Add classes until three in a row bring no lower BIC."""
    most = len(codes) // _FEWEST_RESPONDENTS_PER_CLASS
    if most < (clustering.classes or 1) or codes.empty:
        raise InputError(
            f"A class needs {_FEWEST_RESPONDENTS_PER_CLASS} respondents, and answers that differ. "
            f"Found {len(codes)} respondents and {codes.shape[1]} such questions."
        )
    counts = [clustering.classes] if clustering.classes else range(1, min(most, clustering.max_classes) + 1)
    bic, chances = pd.Series(name="bic", dtype=float).rename_axis("classes"), {}
    for count in counts:
        bic.loc[count], chances[count] = _fit(codes.to_numpy(), count, clustering)
        if count >= bic.idxmin() + _PATIENCE:
            break
    if not clustering.classes and bic.idxmin() == clustering.max_classes:
        message = f"BIC is least at max_classes, {clustering.max_classes}. More classes may fit better."
        warnings.warn(message, InputWarning, stacklevel=3)
    return bic, chances[bic.idxmin()]


def _fit(codes: Floats, count: int, clustering: Clustering) -> tuple[float, Floats]:
    from sklearn.exceptions import ConvergenceWarning
    from stepmix.stepmix import StepMix

    model = StepMix(
        count,
        measurement="categorical_nan",
        n_init=clustering.starts,
        abs_tol=1e-5,
        random_state=clustering.seed,
        progress_bar=0,
    )
    with warnings.catch_warnings(action="ignore", category=ConvergenceWarning):  # surplus classes creep
        model.fit(codes)
    return float(model.bic(codes)), model.predict_proba(codes)


def _types(
    name: str, households: pd.Series, answers: pd.DataFrame, clustering: Clustering
) -> Iterator[HouseholdType]:
    """A class is one type, or two if those who can adopt and those who cannot are each a tenth of it."""
    share = _mean(answers["can_adopt"], households)
    owns = answers["can_adopt"].fillna(share)
    parts = [(f"{name}a", True, households * owns), (f"{name}b", False, households * (1 - owns))]
    if min(share, 1 - share) < _SMALLEST_PART:
        parts = [(name, share > 0.5, households)]
    for label, can_adopt, members in parts:
        if size := round(members.sum()):
            use = {"persons": round(_mean(answers["persons"], members), 1)}
            use["annual_kwh"] = round(_mean(answers["annual_kwh"], members))
            details = _adopter_details(members, answers, clustering) if can_adopt else {}
            yield HouseholdType.model_validate(
                {"type": label, "households": size, "can_adopt": can_adopt} | use | details
            )


def _adopter_details(members: pd.Series, answers: pd.DataFrame, clustering: Clustering) -> dict[str, object]:
    owned = answers.columns.intersection(list(survey.OWNERSHIP))
    patterns, buildings = (_commonest(answers.get(name), members) for name in ("driving_pattern", "building"))
    return {
        **{name: round(_mean(answers[name], members), 3) for name in survey.INTENTIONS},
        "first_adopter_of": [survey.OWNERSHIP[name] for name in owned if _mean(answers[name], members) > 0.5],
        "driving_pattern": next(iter(patterns), clustering.driving_pattern),
        "buildings": buildings or clustering.buildings,
    }


def _mean(answer: pd.Series, members: pd.Series) -> float:
    """Over those members who answered, or else over all who did."""
    answered = members[answer.notna()]
    return float(np.average(answer.dropna(), weights=answered) if answered.sum() > 0 else answer.mean())


def _commonest(answer: pd.Series | None, members: pd.Series) -> list[str]:
    """The answers, by frequency, that together cover all but a tenth of the members."""
    if answer is None:
        return []
    counts = members.groupby(answer).sum().sort_values(ascending=False)
    return list(map(str, counts.index[counts.cumsum() - counts < (1 - _SMALLEST_PART) * counts.sum()]))
