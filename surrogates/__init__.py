"""Networks that answer in place of a whole fleet of optimised households.

```python
surrogates.load("heat_pump").predict(frame)
surrogates.load("results/surrogates/pv_battery.pt").predict(frame)
```
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from surrogates.errors import SurrogateError, SurrogateWarning

if TYPE_CHECKING:
    from surrogates.prediction import Description, Simulation, Surrogate, load

__all__ = ["Description", "Simulation", "Surrogate", "SurrogateError", "SurrogateWarning", "load"]


def __getattr__(name: str) -> Any:
    """Import pandas only on first use, so that the command line starts quickly."""
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module("surrogates.prediction"), name)
