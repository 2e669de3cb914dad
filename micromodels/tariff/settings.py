"""A tariff's options, and which of them go together."""

from typing import Any, Self

from pydantic import Field, NonNegativeFloat, model_validator

from micromodels.parameters import Parameters
from micromodels.tariff.components import Component, FeedIn, with_kind, with_own_windows
from micromodels.tariff.dimming import Dimming
from micromodels.tariff.modules import Module1, Module2, Module3
from micromodels.tariff.periods import Rate

_COMPONENTS = ("power", "eeg_surcharge", "network")


class Tariff(Parameters):
    """The components of a retail price as in AMIRIS, and the options of §14a EnWG.

    All amounts but `power_eur_per_kw_month` are before VAT. The defaults are those of keys that `params.yaml`
    leaves out, and not the shipped tariff.

    A component may be given as a mapping. If that names no `kind`, its keys decide. If it gives the windows
    of one rate and leaves the other rate out, that other rate does not apply.

    Attributes:
        power: The supplier's price of energy. By default dynamic, from 0 to 200 EUR/MWh. As `fixed` it is
            100 EUR/MWh, and as `time_of_use` also 70 in `22:00-06:00` and 140 in `17:00-21:00`.
        eeg_surcharge: By default 0.
        network: The network fee, by default a fixed 80 EUR/MWh. It is the modules' standard fee.
        network_eur_per_year: The grid operator's standing charge for the household's meter. Default 0.
        tax_eur_per_mwh: The electricity tax. Default 20.5.
        other_eur_per_mwh: The levies for KWKG, offshore grid and special grid use. Default 30.
        concession_eur_per_mwh: The municipality's fee under §2 KAV. Default 0.
        margin_eur_per_mwh: The supplier's margin. Default 10.
        power_eur_per_kw_month: The price of each German calendar month's highest draw. Give it as billed, so
            that it means the same beside retail and wholesale prices: `vat_factor` is not applied. Default 0.
        vat_factor: One plus the rate of VAT. Default 1.19.
        feed_in: The pay for exports.
        module_1: A flat yearly reduction.
        module_2: A reduced fee on a meter of its own; the alternative to modules 1 and 3.
        module_3: Fees by time of day; only together with module 1.
        dimming: When controllable devices are limited.

    Raises:
        ValidationError: A field is unknown or out of range, a component has keys of several kinds, the
            modules do not go together or lack a fixed network fee, module 3's levels are out of bounds, or
            module 2's exemption exceeds the levies.
    """

    power: Component = Component(
        kind="dynamic",
        eur_per_mwh=100,
        low=Rate(eur_per_mwh=70, windows=("22:00-06:00",)),
        high=Rate(eur_per_mwh=140, windows=("17:00-21:00",)),
    )
    eeg_surcharge: Component = Component()
    network: Component = Component(eur_per_mwh=80)
    network_eur_per_year: NonNegativeFloat = 0
    tax_eur_per_mwh: float = 20.5
    other_eur_per_mwh: float = 30
    concession_eur_per_mwh: NonNegativeFloat = 0
    margin_eur_per_mwh: float = 10
    power_eur_per_kw_month: NonNegativeFloat = 0
    vat_factor: float = Field(default=1.19, ge=1)
    feed_in: FeedIn = FeedIn()
    module_1: Module1 = Module1()
    module_2: Module2 = Module2()
    module_3: Module3 = Module3()
    dimming: Dimming = Dimming()

    @model_validator(mode="before")
    @classmethod
    def _keys_tell_the_kind(cls, given: Any) -> Any:
        """``power: {eur_per_mwh: 300}`` is a fixed price, although the default one is dynamic."""
        if not isinstance(given, dict):
            return given
        named = [name for name in _COMPONENTS if name in given]
        return given | {name: with_own_windows(with_kind(name, given[name])) for name in named}

    @model_validator(mode="after")
    def _modules_go_together(self) -> Self:
        if self.module_2.enabled and (self.module_1.enabled or self.module_3.enabled):
            raise ValueError("module_2 is the alternative to module_1 and module_3; enable one or the other")
        if self.module_3.enabled and not self.module_1.enabled:
            raise ValueError("module_3 comes only together with module_1; set module_1.enabled to true")
        if (self.module_1.enabled or self.module_2.enabled) and self.network.kind != "fixed":
            raise ValueError("the modules start from a standard fee; set network.kind to fixed")
        if self.module_3.enabled:
            self.module_3.check_levels(self.network.eur_per_mwh)
        return self

    @model_validator(mode="after")
    def _exemption_is_part_of_the_levies(self) -> Self:
        exempt = self.module_2.heat_pump_exempt_eur_per_mwh
        if self.module_2.enabled and exempt > max(self.other_eur_per_mwh, 0):
            raise ValueError(
                f"module_2.heat_pump_exempt_eur_per_mwh is {exempt:g}, but is a part of other_eur_per_mwh; "
                f"lower it to {max(self.other_eur_per_mwh, 0):g} or less"
            )
        return self

    @property
    def power_price_eur_per_kw_month(self) -> float:
        """What is billed for each kW of a month's highest draw."""
        return self.power_eur_per_kw_month

    def without_idle_windows(self, changes: Any) -> Any:
        """``changes`` to this tariff, such that their windows are not joined by ones that it does not use."""
        if not isinstance(changes, dict):
            return changes
        idle = [name for name in _COMPONENTS if name in changes and getattr(self, name).kind != "time_of_use"]
        return changes | {name: with_own_windows(changes[name]) for name in idle}

    def without_modules(self) -> Self:
        """The tariff of a household with no controllable device."""
        return self.model_copy(update={"module_1": Module1(), "module_2": Module2(), "module_3": Module3()})
