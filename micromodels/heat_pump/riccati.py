"""The linear algebra of the fast path, in time proportional to the length of the window.

    x[t] = A[t] x[t-1] + B[t] u[t],    x[-1] = 0,    y = G u
    minimise  y' W y / 2 + g' y  over u                          (a Newton step of ``interior_point``)

    u     controls   SPACE, WATER: the shares of their capacity at which space heat and hot water run
    x     states     the three parts of the room's temperature (``physics.room_modes``), the sum of the day's
                     earlier room temperatures, and the tank, in kelvin above the unheated house and tank
    y     signals    all that has a cost or a limit: u, its POWER in kW, and from x the temperatures
                     INDOOR and TANK, and the DAY_SUM of INDOOR up to and including this step
    G     system     the map from all steps' controls to all steps' signals, never formed as a matrix
    W, g  weights, gradient   by signal and step; W is diagonal, and is Q on x[t] and R on u[t]
    P, p  Hessian and gradient (the costate) of the remaining cost in x[t]; the code calls both ``p``
    K     feedback   D^-1 L^-1 B' P, by which L' u[t] falls with A x[t-1]
    L, D  pivots     the LDL' factors of R + B' P B, the Hessian in u[t]

Each number is a vector of lanes, one house in each. Vectors of states are tuples and matrices tuples of rows,
so that the recursions run in registers. Unless ``joint`` is set, they leave out hot water and the power.
"""

from typing import NamedTuple

import numpy as np

from micromodels.compiling import inlined, lean_kernel
from micromodels.heat_pump import conditions as c
from micromodels.heat_pump.conditions import numbered
from micromodels.heat_pump.physics import Triple
from micromodels.heat_pump.simulation import triple
from micromodels.lanes import at, put, spread
from micromodels.timeseries import Floats

SIGNALS = 6
SPACE, WATER, POWER, INDOOR, TANK, DAY_SUM = numbered(SIGNALS)
# The rows of a system's table, at full capacity. SAME_DAY is 1 where a step continues a day.
SPACE_KW, WATER_KW, HEAT_KW, TANK_RISE_K, SAME_DAY = numbered(5)
FACTORS = 13
_K1, _K2, _PER_D1, _PER_D2, _L = np.array([0, 5, 10, 11, 12])

Vector = tuple[float, float, float, float, float]
Matrix = tuple[Vector, Vector, Vector, Vector, Vector]
Modes = tuple[Triple, Triple, float]


class System(NamedTuple):
    """G."""

    plants: Floats
    table: Floats
    steps: int


@lean_kernel
def respond(system: System, signals: Floats) -> None:
    """y = G u, from the controls that stand in ``signals``."""
    table, modes, x = system.table, _modes(system.plants), _zero()
    for t in range(system.steps):
        space, water = at(signals, (SPACE, t)), at(signals, (WATER, t))
        x = _advance(modes, at(table, (SAME_DAY, t)), x)
        x = _heat_house(modes, table, t, _heat_tank(table, t, x, space, water, signals), space, signals)


@lean_kernel
def marginal_costs(system: System, gradient: Floats) -> None:
    """G' g, in place of the controls' own gradient: what each control costs when the signals cost g."""
    table, modes, p = system.table, _modes(system.plants), _zero()
    for t in range(system.steps - 1, -1, -1):
        p = _collect(p, at(gradient, (INDOOR, t)), at(gradient, (DAY_SUM, t)))
        p = p[0], p[1], p[2], p[3], p[4] + at(gradient, (TANK, t))
        power = at(gradient, (POWER, t))
        space = at(table, (HEAT_KW, t)) * _warmth(modes, p) + at(table, (SPACE_KW, t)) * power
        water = at(table, (TANK_RISE_K, t)) * p[4] + at(table, (WATER_KW, t)) * power
        put(gradient, (SPACE, t), at(gradient, (SPACE, t)) + space)
        put(gradient, (WATER, t), at(gradient, (WATER, t)) + water)
        p = _pull_back(modes, at(table, (SAME_DAY, t)), p)


@lean_kernel
def factorise(system: System, joint: bool, weights: Floats, factors: Floats) -> None:
    """Factorise G' diag(weights) G by the Riccati recursion.

    P <- A' (P - K' D K) A + Q
    """
    table, modes = system.table, _modes(system.plants)
    p = _zero(), _zero(), _zero(), _zero(), _zero()
    for t in range(system.steps - 1, -1, -1):
        p = _add_room_weights(p, at(weights, (INDOOR, t)), at(weights, (DAY_SUM, t)))
        b, heat_kw = modes[1], at(table, (HEAT_KW, t))
        g = _times(heat_kw, _plus(_plus(_times(b[0], p[0]), b[1], p[1]), b[2], p[2]))
        first = at(weights, (SPACE, t)) + heat_kw * _warmth(modes, g)
        if joint:
            p, first = _eliminate_water(table, t, p, g, first, weights, factors)
        per_first = 1 / first
        k = _times(per_first, g)
        put(factors, (_PER_D1, t), per_first)
        _write(factors, _K1, t, k)
        p = _pull_back_both(modes, at(table, (SAME_DAY, t)), _less_outer(p, g, k))


@lean_kernel
def descend(
    system: System, joint: bool, factors: Floats, gradients: tuple[Floats, Floats, float], signals: Floats
) -> None:
    """Fill ``signals`` with y = G u for the u that minimises y' diag(weights) y / 2 + g' y.

    g is the first of ``gradients`` plus the second times the third.
    """
    table, modes, p = system.table, _modes(system.plants), _zero()
    for t in range(system.steps - 1, -1, -1):
        p = _collect(p, _blend(gradients, INDOOR, t), _blend(gradients, DAY_SUM, t))
        space = _blend(gradients, SPACE, t) + at(table, (HEAT_KW, t)) * _warmth(modes, p)
        if joint:
            p, power = (
                (p[0], p[1], p[2], p[3], p[4] + _blend(gradients, TANK, t)),
                _blend(gradients, POWER, t),
            )
            space += at(table, (SPACE_KW, t)) * power
            water = _blend(gradients, WATER, t) + at(table, (WATER_KW, t)) * power
            water += at(table, (TANK_RISE_K, t)) * p[4] - at(factors, (_L, t)) * space
            put(signals, (WATER, t), -water * at(factors, (_PER_D2, t)))
            p = _plus(p, -water, _read(factors, _K2, t))
        put(signals, (SPACE, t), -space * at(factors, (_PER_D1, t)))
        p = _pull_back(modes, at(table, (SAME_DAY, t)), _plus(p, -space, _read(factors, _K1, t)))
    x = _zero()
    for t in range(system.steps):
        x = _advance(modes, at(table, (SAME_DAY, t)), x)
        space = at(signals, (SPACE, t)) - _inner(_read(factors, _K1, t), x)
        if joint:
            water = at(signals, (WATER, t)) - _inner(_read(factors, _K2, t), x)
            space -= at(factors, (_L, t)) * water
            x = _heat_tank(table, t, x, space, water, signals)
        x = _heat_house(modes, table, t, x, space, signals)


@inlined
def _eliminate_water(
    table: Floats, t: int, p: Matrix, g: Vector, a: float, weights: Floats, factors: Floats
) -> tuple[Matrix, float]:
    """P less the second control's part of K' D K, and D1. g is the first row of B' P.

    R + B' P B = [[a, b], [b, d]] + w (x, y)'(x, y), whose determinant has the terms in w^2 cancelled by hand.
    """
    rise_k, last = at(table, (TANK_RISE_K, t)), p[4]
    last = last[0], last[1], last[2], last[3], last[4] + at(weights, (TANK, t))
    b, d = rise_k * g[4], at(weights, (WATER, t)) + rise_k * rise_k * last[4]
    w, x, y = at(weights, (POWER, t)), at(table, (SPACE_KW, t)), at(table, (WATER_KW, t))
    first, determinant = a + w * x * x, a * d - b * b + w * (a * y * y + d * x * x - 2 * b * x * y)
    lower, per_second = (b + w * x * y) / first, first / determinant
    h = _plus(_times(rise_k, last), -lower, g)
    m = _times(per_second, h)
    put(factors, (_L, t), lower)
    put(factors, (_PER_D2, t), per_second)
    _write(factors, _K2, t, m)
    return _less_outer((p[0], p[1], p[2], p[3], last), h, m), first


@inlined
def _modes(plants: Floats) -> Modes:
    """The room's decays and gains, and the tank's decay."""
    return triple(plants, c.MODES), triple(plants, c.MODES + 3), at(plants, c.STORE)


@inlined
def _advance(modes: Modes, same_day: float, x: Vector) -> Vector:
    """A x."""
    a = modes[0]
    return a[0] * x[0], a[1] * x[1], a[2] * x[2], same_day * (x[0] + x[1] + x[2] + x[3]), modes[2] * x[4]


@inlined
def _pull_back(modes: Modes, same_day: float, p: Vector) -> Vector:
    """A' p."""
    a, day_sum = modes[0], same_day * p[3]
    return a[0] * p[0] + day_sum, a[1] * p[1] + day_sum, a[2] * p[2] + day_sum, day_sum, modes[2] * p[4]


@inlined
def _pull_back_both(modes: Modes, same_day: float, p: Matrix) -> Matrix:
    """A' P A, whose upper triangle is mirrored."""
    decay, day_sum = modes[0], _times(same_day, p[3])
    a = _pull_back(modes, same_day, _plus(day_sum, decay[0], p[0]))
    b = _pull_back(modes, same_day, _plus(day_sum, decay[1], p[1]))
    d = _pull_back(modes, same_day, _plus(day_sum, decay[2], p[2]))
    e = _pull_back(modes, same_day, day_sum)
    return (
        a,
        (a[1], b[1], b[2], b[3], b[4]),
        (a[2], b[2], d[2], d[3], d[4]),
        (a[3], b[3], d[3], e[3], e[4]),
        (a[4], b[4], d[4], e[4], modes[2] * modes[2] * p[4][4]),
    )


@inlined
def _heat_house(modes: Modes, table: Floats, t: int, x: Vector, space: float, signals: Floats) -> Vector:
    """x + B u for space heat, whose signals are written down."""
    b, heat_kw = modes[1], at(table, (HEAT_KW, t)) * space
    x = x[0] + b[0] * heat_kw, x[1] + b[1] * heat_kw, x[2] + b[2] * heat_kw, x[3], x[4]
    put(signals, (SPACE, t), space)
    put(signals, (INDOOR, t), x[0] + x[1] + x[2])
    put(signals, (DAY_SUM, t), x[0] + x[1] + x[2] + x[3])
    return x


@inlined
def _heat_tank(table: Floats, t: int, x: Vector, space: float, water: float, signals: Floats) -> Vector:
    """Likewise for hot water, with the power of both."""
    tank = x[4] + at(table, (TANK_RISE_K, t)) * water
    put(signals, (WATER, t), water)
    put(signals, (TANK, t), tank)
    put(signals, (POWER, t), at(table, (SPACE_KW, t)) * space + at(table, (WATER_KW, t)) * water)
    return x[0], x[1], x[2], x[3], tank


@inlined
def _collect(p: Vector, indoor: float, day_sum: float) -> Vector:
    """Add the gradient of the room's two signals to the costate."""
    both = indoor + day_sum
    return p[0] + both, p[1] + both, p[2] + both, p[3] + day_sum, p[4]


@inlined
def _add_room_weights(p: Matrix, indoor: float, day_sum: float) -> Matrix:
    """P + Q, but for the tank."""
    rows = _collect(p[0], indoor, day_sum), _collect(p[1], indoor, day_sum), _collect(p[2], indoor, day_sum)
    return rows[0], rows[1], rows[2], _collect(p[3], spread(0.0), day_sum), p[4]


@inlined
def _warmth(modes: Modes, p: Vector) -> float:
    """B' p for a kW of space heat."""
    return modes[1][0] * p[0] + modes[1][1] * p[1] + modes[1][2] * p[2]


@inlined
def _blend(gradients: tuple[Floats, Floats, float], signal: int, t: int) -> float:
    return at(gradients[0], (signal, t)) + gradients[2] * at(gradients[1], (signal, t))


@inlined
def _less_outer(p: Matrix, a: Vector, b: Vector) -> Matrix:
    """P - a b'."""
    return (
        _plus(p[0], -a[0], b),
        _plus(p[1], -a[1], b),
        _plus(p[2], -a[2], b),
        _plus(p[3], -a[3], b),
        _plus(p[4], -a[4], b),
    )


@inlined
def _zero() -> Vector:
    return spread(0.0), spread(0.0), spread(0.0), spread(0.0), spread(0.0)


@inlined
def _plus(a: Vector, s: float, b: Vector) -> Vector:
    """a + s b."""
    return a[0] + s * b[0], a[1] + s * b[1], a[2] + s * b[2], a[3] + s * b[3], a[4] + s * b[4]


@inlined
def _times(s: float, a: Vector) -> Vector:
    return s * a[0], s * a[1], s * a[2], s * a[3], s * a[4]


@inlined
def _inner(a: Vector, b: Vector) -> float:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2] + a[3] * b[3] + a[4] * b[4]


@inlined
def _read(table: Floats, row: int, t: int) -> Vector:
    a, b, d = at(table, (row, t)), at(table, (row + 1, t)), at(table, (row + 2, t))
    return a, b, d, at(table, (row + 3, t)), at(table, (row + 4, t))


@inlined
def _write(table: Floats, row: int, t: int, values: Vector) -> None:
    put(table, (row, t), values[0])
    put(table, (row + 1, t), values[1])
    put(table, (row + 2, t), values[2])
    put(table, (row + 3, t), values[3])
    put(table, (row + 4, t), values[4])
