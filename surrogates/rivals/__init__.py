"""What the default network is compared with. It serves ``studies/surrogates`` and is not public.

Each of ``en4u``, ``tft`` and ``boosting`` has a ``train(course, settings)`` that gives a ``Contender``, and
is imported only when it is needed. ``race`` scores any contender.
"""

from surrogates.rivals.contenders import Contender, Course, day_before, exported, race
from surrogates.rivals.settings import Boosting, En4u, Stretches, Tft

__all__ = ["Boosting", "Contender", "Course", "En4u", "Stretches", "Tft", "day_before", "exported", "race"]
