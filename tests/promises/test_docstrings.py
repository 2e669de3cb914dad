"""Each promised function and class says what all its parameters or fields are."""

import inspect
import re
from enum import EnumType

import pytest
from griffe import Docstring, DocstringSectionKind
from pydantic import BaseModel

from tests.promises import interface

_LISTS = (DocstringSectionKind.parameters, DocstringSectionKind.attributes)
_LINES = "\n".join(interface.recorded())
NAMES = sorted(set(re.findall(r"^python (\S+) (?:needs \(\w|takes |has )", _LINES, flags=re.MULTILINE)))


def _thing(name):
    owner, _, member = name.rpartition(".")
    if f"python {owner}" in interface.recorded():
        return getattr(interface.resolve(owner), member)
    return interface.resolve(name)


def _given(thing):
    if isinstance(thing, EnumType):  # its parameters are Python's own
        return set()
    if inspect.isclass(thing) and issubclass(thing, BaseModel):
        return {field.alias or name for name, field in thing.model_fields.items()}
    return set(inspect.signature(thing).parameters) - {"self"}


def _described(thing):
    """As the site reads them."""
    texts = [thing.__doc__, thing.__init__.__doc__] if inspect.isclass(thing) else [thing.__doc__]
    sections = [each for text in texts for each in Docstring(text or "").parse("google", warnings=False)]
    entries = [entry for section in sections if section.kind in _LISTS for entry in section.value]
    return {entry.name.lstrip("*") for entry in entries if entry.description}


@pytest.mark.parametrize("name", NAMES)
def test_all_parameters_are_described(name):
    assert sorted(_given(_thing(name)) - _described(_thing(name))) == []


def test_a_parameter_that_is_left_out_is_found():
    def bill(price, load):
        """The bill for the load.

        Args:
            price: In EUR/kWh.
        """

    assert _given(bill) - _described(bill) == {"load"}
    assert {"hausflex.simulate", "micromodels.ev.Vehicle", "surrogates.Surrogate.predict"} <= set(NAMES)
