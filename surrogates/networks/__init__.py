"""The two networks. Each splits an hour's work in the same way, so that one closed loop runs both.

- ``prepare(windows)`` does all that does not depend on earlier answers, for many hours at once.
- ``observe(known, rows)`` likewise readies the true levels, and ``told(state, observed)`` takes them in.
- ``step(prepared, state)`` gives one hour's answer and the next state. Tensors are [batch, values].
- ``absolute(answer, state, rows)`` gives, in their units, the power, the half-width of its interval, the
  levels, and the least and the most power that are possible.
"""

from surrogates.networks.default import DefaultNetwork
from surrogates.networks.en4u import En4uNetwork

Network = DefaultNetwork | En4uNetwork


def network_class(preset: str) -> type[Network]:
    return En4uNetwork if preset == "en4u" else DefaultNetwork
