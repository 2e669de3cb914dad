"""Whole numbers in proportion to weights."""

import heapq
from collections import Counter
from collections.abc import Iterator, Mapping
from itertools import count, islice


def apportion(weights: Mapping[str, float], total: int, least: int = 0) -> Counter[str]:
    """Each name gets ``least``. The rest go one by one to the least (n + ½) / weight (Sainte-Laguë).

    So no name loses any when the total grows.
    """

    def claims(name: str) -> Iterator[tuple[float, str]]:
        return (((n + 0.5) / weights[name], name) for n in count(least))

    in_order = heapq.merge(*(claims(name) for name, weight in weights.items() if weight > 0))
    granted = Counter(name for _, name in islice(in_order, total - least * len(weights)))
    return Counter(dict.fromkeys(weights, least)) + granted
