"""The schema of ``params.yaml``. Where a model has a parameter class, the section is that class."""

from pathlib import Path
from typing import ClassVar, Self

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
from pipeline.params.serving import Serve
from pipeline.params.training import Surrogates
from pipeline.params.validation import Versioned, load_yaml, suggest
from pipeline.runtime.parallel import Parallel


class ParamsFile(Versioned):
    """The params of the main job or of a study, which lie at ``PATH``."""

    PATH: ClassVar[Path]

    @classmethod
    def load(cls) -> Self:
        """The file in this folder, or else the one that comes with hausflex."""
        return load_yaml(cls, layout.found(cls.PATH, unless=cls.PATH))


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
    params = Params.load()
    if layout.PARAMS.is_file():
        return params
    cases = {
        name: case.model_copy(
            update={"weather": layout.shipped(case.weather), "prices": layout.shipped(case.prices)}
        )
        for name, case in params.cases.items()
    }
    return params.model_copy(update={"cases": cases})
