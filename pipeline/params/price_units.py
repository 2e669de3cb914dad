"""Settings whose size suggests another unit than their key names."""

import warnings
from collections.abc import Iterator, Mapping
from contextlib import suppress
from typing import Any

from micromodels.errors import InputWarning

_LEAST_EUR_PER_MWH = 1
_MOST_WEAR_EUR_PER_KWH = 1


def warn_of_units(settings: Mapping[str, Any], source: object) -> None:
    """Such an amount is possible, so it is used as given."""
    for key, amount in _numbers(settings):
        if key.endswith("eur_per_mwh") and 0 < abs(amount) < _LEAST_EUR_PER_MWH:
            advice = f"If you mean EUR/kWh, write {amount * 1000:g}."
        elif key.endswith("wear_eur_per_kwh") and amount > _MOST_WEAR_EUR_PER_KWH:
            advice = f"If you mean ct/kWh, write {amount / 100:g}; if EUR/MWh, {amount / 1000:g}."
        else:
            continue
        warnings.warn(f"{source}: {key} is {amount:g}. {advice}", InputWarning, stacklevel=2)


def _numbers(settings: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, float]]:
    for key, value in settings.items():
        if isinstance(value, Mapping):
            yield from _numbers(value, f"{prefix}{key}.")
        else:
            with suppress(TypeError, ValueError):
                yield f"{prefix}{key}", float(value)
