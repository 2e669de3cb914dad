"""Changes to nested settings."""

from collections.abc import Mapping
from contextlib import suppress
from typing import Any


def merged(settings: Any, changes: Any) -> Any:
    """Nested settings, in which ``changes`` replace only the keys that they name, or a whole distribution."""
    if not (isinstance(settings, dict) and isinstance(changes, dict)) or "values" in changes:
        return changes
    return settings | {key: merged(settings.get(key), value) for key, value in changes.items()}


def nested(settings: Mapping[str, Any]) -> dict[str, Any]:
    """``{"a.b": "[1, 2]"}`` gives ``{"a": {"b": [1, 2]}}``."""
    import yaml

    result: dict[str, Any] = {}
    for key, value in settings.items():
        if isinstance(value, str) and value.startswith(("[", "{")):
            with suppress(yaml.YAMLError):  # what is left as text gets the key's own complaint
                value = yaml.safe_load(value)
        change = nested(value) if isinstance(value, Mapping) else value
        for name in reversed(str(key).split(".")):
            change = {name: change}
        result = merged(result, change)
    return result
