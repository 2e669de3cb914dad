"""The schema of ``params.yaml``. Where a model has a parameter class, the section is that class."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any, ClassVar, Self

from pydantic import (
    Field,
    model_validator,
)

from micromodels.adoption import Diffusion
from micromodels.errors import InputError
from micromodels.profiles import PvArray
from micromodels.tariff import Tariff
from pipeline import layout
from pipeline.params.cases import Case, Fetch, Profile, Site
from pipeline.params.fleets import BatteryFleet, HeatPumpFleet, VehicleFleet
from pipeline.params.investment import Investment
from pipeline.params.kinds import Name, Year
from pipeline.params.merging import merged, nested
from pipeline.params.price_units import warn_of_units
from pipeline.params.serving import Serve
from pipeline.params.training import Surrogates
from pipeline.params.validation import Versioned, load_yaml, suggest, validate
from pipeline.runtime.parallel import Parallel


class ParamsFile(Versioned):
    """The params of the main job or of a study, which lie at ``PATH``."""

    PATH: ClassVar[Path]

    @classmethod
    def load(cls) -> Self:
        """The file in this folder, or else the one that comes with hausflex."""
        return load_yaml(cls, layout.found(cls.PATH, unless=cls.PATH))


_SAME_IN_ALL_CASES = {"households", "households_per_type"}
LATER_KEYS = ("dynamic_share", "stratified")
"""Top-level keys that the first release's params lack. DVC cannot follow a key that may be absent."""


class Params(ParamsFile):
    PATH = layout.PARAMS

    seed: int = Field(0, ge=0)
    stratified: bool = Field(
        False, description="Whether annual use, buildings and commutes are drawn evenly."
    )
    scenario_year: Year = 2030
    dynamic_share: float = Field(1, ge=0, le=1, description="The owners who follow the tariff's prices.")
    sites: dict[Name, Site] = Field(default_factory=dict)
    cases: dict[Name, Case]
    profiles: dict[Name, Profile] = Field(default_factory=dict)
    fetch: Fetch = Fetch()
    pv_array: PvArray = PvArray()
    tariff: Tariff = Tariff()
    adoption: Diffusion = Diffusion()
    investment: Investment = Investment()
    pv_battery: BatteryFleet = BatteryFleet()
    heat_pump: HeatPumpFleet = HeatPumpFleet()
    ev: VehicleFleet = VehicleFleet()
    surrogates: Surrogates = Surrogates()
    serve: Serve = Serve()
    parallel: Parallel = Parallel()

    @model_validator(mode="after")
    def _something_trains(self) -> Self:
        if not any(case.role == "train" for case in self.cases.values()):
            raise ValueError("cases needs at least one case with the role 'train'")
        return self

    @model_validator(mode="after")
    def _tests_are_unseen(self) -> Self:
        for name, case in self.cases.items():
            if case.role == "test":
                self.check_unseen(f"cases.{name}", case)
        return self

    @model_validator(mode="after")
    def _served_cases_exist(self) -> Self:
        for name, fleet in self.serve.fleets.items():
            if fleet.case is not None and fleet.case not in self.cases:
                advice = suggest(fleet.case, self.cases)
                raise ValueError(f"serve.fleets.{name}.case: there is no case '{fleet.case}'. {advice}")
        return self

    @model_validator(mode="after")
    def _changes_are_valid(self) -> Self:
        for name, case in self.cases.items():
            if fixed := _SAME_IN_ALL_CASES & {key for section in case.changes.values() for key in section}:
                raise ValueError(f"cases.{name}.changes: {min(fixed)} is the same in all cases")
            self.in_case(name)
        return self

    def in_case(self, name: str) -> Self:
        """The params with that case's changes, if it is one of the study's."""
        changes = self.cases[name].changes if name in self.cases else {}
        if "tariff" in changes:
            changes = {**changes, "tariff": self.tariff.without_idle_windows(changes["tariff"])}
        sections = {key: getattr(self, key) for key in changes}
        return self.model_copy(
            update={
                key: validate(
                    type(given), merged(given.model_dump(), changes[key]), f"cases.{name}.changes.{key}"
                )
                for key, given in sections.items()
            }
        )

    @property
    def featured_case(self) -> str:
        """The first test case, or else the first case."""
        return max(self.cases, key=lambda name: self.cases[name].role == "test")

    def check_unseen(self, key: str, held_out: Case) -> None:
        for name, case in self.cases.items():
            if case.role == "train" and case.overlaps(held_out):
                raise InputError(
                    f"{key} has the weather and prices of the training case '{name}'. Name other files, "
                    "or give the two different days with first_day and last_day."
                )


def load_params() -> Params:
    if not layout.PARAMS.is_file():
        raise InputError(
            f"There is no {layout.PARAMS} here. Change to the study folder, such as the checkout."
        )
    return Params.load()


def params_anywhere() -> Params:
    """The study's params or, outside a study, the shipped ones with the shipped files of their cases."""
    if layout.in_study():
        return Params.load()
    params = load_yaml(Params, layout.shipped(layout.PARAMS))
    cases = {
        name: case.model_copy(
            update={"weather": layout.shipped(case.weather), "prices": layout.shipped(case.prices)}
        )
        for name, case in params.cases.items()
    }
    return params.model_copy(update={"cases": cases})


def with_settings(params: Params, settings: Mapping[str, Any]) -> Params:
    """The params after changes such as ``{"tariff.vat_factor": 1}``, which may also be nested."""
    changes = nested(settings)
    warn_of_units(changes, "The settings")
    tariff = changes.get("tariff")
    if (
        isinstance(tariff, dict)
        and isinstance(module := tariff.get("module_3"), dict)
        and "enabled" in module
    ):
        tariff.setdefault("module_1", {"enabled": module["enabled"]})  # by law, the one comes with the other
    if isinstance(tariff, dict):
        changes["tariff"] = params.tariff.without_idle_windows(tariff)
    return validate(Params, merged(params.model_dump(exclude_unset=True), changes), "The settings")
