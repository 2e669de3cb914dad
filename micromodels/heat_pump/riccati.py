"""The linear algebra of the fast path, in time proportional to the length of the window.

    x[t] = A[t] x[t-1] + B[t] u[t],    x[-1] = 0,    y = G u
    minimise  y' W y / 2 + g' y  over u                          (a Newton step of ``interior_point``)

    u     controls   SPACE, WATER: the shares of their capacity at which space heat and hot water run
    x     states     room, envelope, floor, tank, and the sum of the day's earlier room temperatures,
                     in kelvin above the unheated house and tank
    y     signals    all that has a cost or a limit: u, its POWER in kW, and from x the temperatures
                     INDOOR and TANK, and the DAY_SUM of INDOOR up to and including this step
    G     system     the map from all steps' controls to all steps' signals, never formed as a matrix
    W, g  weights, gradient   per step and signal; W is diagonal, and is Q on x[t] and R on u[t]
    P, p  Hessian and gradient (the costate) of the remaining cost in x[t]; the code calls both ``p``
    K     feedback   the best u[t] falls by K x[t-1]
          pivots     the LDL' factors of R + B' P B, the Hessian in u[t]

Vectors are tuples and matrices tuples of rows, so that the recursions run in registers.
"""

from typing import NamedTuple

import numpy as np

from micromodels.heat_pump.compiling import fast_kernel, inlined, lean_kernel
from micromodels.heat_pump.physics import House
from micromodels.heat_pump.simulation import dot
from micromodels.timeseries import Floats

SIGNALS = 6
# As plain ints, each of these would compile its own copy of the kernel that it is passed to.
SPACE, WATER, POWER, INDOOR, TANK, DAY_SUM = np.arange(SIGNALS)
FACTORS = 13  # per step: the two rows of K, then the pivots

Vector = tuple[float, float, float, float, float]
Matrix = tuple[Vector, Vector, Vector, Vector, Vector]
Pivots = tuple[float, float, float]
ZERO = (0.0, 0.0, 0.0, 0.0, 0.0)


class System(NamedTuple):
    """G. Arrays hold one value per step, at full capacity."""

    house: House
    tank_decay: float
    space_kw: Floats
    water_kw: Floats
    heat_kw: Floats
    tank_rise_k: Floats
    same_day: Floats
    """1 where a step continues the day of the one before it, else 0."""


@fast_kernel
def respond(system: System, controls: Floats) -> Floats:
    """y = G u."""
    signals, x = np.empty((len(controls), SIGNALS)), ZERO
    for t in range(len(controls)):
        x = _apply(system, t, _advance(system, t, x), controls[t, SPACE], controls[t, WATER], signals)
    return signals


@fast_kernel
def marginal_costs(system: System, gradient: Floats) -> Floats:
    """G' g: what each control costs when the signals cost g."""
    costs, p = np.empty((len(gradient), 2)), ZERO
    for t in range(len(gradient) - 1, -1, -1):
        p, costs[t, SPACE], costs[t, WATER] = _collect(system, t, p, gradient)
        p = _pull_back(system, t, p)
    return costs


@lean_kernel
def factorise(system: System, weights: Floats, factors: Floats) -> None:
    """Factorise G' diag(weights) G by the Riccati recursion.

    K = (R + B' P B)^-1 B' P A,    P <- A' P A - A' P B K + Q
    """
    p = (ZERO, ZERO, ZERO, ZERO, ZERO)
    for t in range(len(weights) - 1, -1, -1):
        p = _add_state_weights(p, weights[t, INDOOR], weights[t, TANK], weights[t, DAY_SUM])
        g, h = _through_controls(system, t, p)
        space, water, shared = system.space_kw[t], system.water_kw[t], weights[t, POWER]
        own = weights[t, SPACE], weights[t, WATER]
        first, between = _onto_controls(system, t, g)
        pivots = _ldl(own[0] + first, between, own[1] + system.tank_rise_k[t] * h[3], shared, space, water)
        g, h = _pull_back(system, t, g), _pull_back(system, t, h)
        k, m = _feedback(pivots, g, h)
        for i in range(5):
            factors[t, i], factors[t, 5 + i] = k[i], m[i]
        factors[t, 10], factors[t, 11], factors[t, 12] = pivots
        p = _pull_back_rows(system, t, _transpose(_pull_back_rows(system, t, p)))
        p = _symmetric(_add_outer(p, g, _times(-1.0, k), h, _times(-1.0, m)))


@lean_kernel
def descend(system: System, factors: Floats, gradient: Floats, signals: Floats) -> None:
    """Fill ``signals`` with y = G u for the u that minimises y' diag(weights) y / 2 + gradient' y."""
    p = x = ZERO
    for t in range(len(gradient) - 1, -1, -1):
        p, space, water = _collect(system, t, p, gradient)
        pivots = factors[t, 10], factors[t, 11], factors[t, 12]
        signals[t, SPACE], signals[t, WATER] = _ldl_solve(pivots, -space, -water)
        p = _plus(_plus(_pull_back(system, t, p), -water, _read(factors, t, 5)), -space, _read(factors, t, 0))
    for t in range(len(gradient)):
        space = signals[t, SPACE] - _inner(_read(factors, t, 0), x)
        water = signals[t, WATER] - _inner(_read(factors, t, 5), x)
        x = _apply(system, t, _advance(system, t, x), space, water, signals)


@inlined
def _advance(system: System, t: int, x: Vector) -> Vector:
    """A x."""
    a, house = system.house.transition, (x[0], x[1], x[2])
    day_sum = system.same_day[t] * (x[4] + x[0])
    return dot(a[0], house), dot(a[1], house), dot(a[2], house), system.tank_decay * x[3], day_sum


@inlined
def _pull_back(system: System, t: int, p: Vector) -> Vector:
    """A' p."""
    a, day_sum = system.house.transition, system.same_day[t] * p[4]
    return (
        a[0][0] * p[0] + a[1][0] * p[1] + a[2][0] * p[2] + day_sum,
        a[0][1] * p[0] + a[1][1] * p[1] + a[2][1] * p[2],
        a[0][2] * p[0] + a[1][2] * p[1] + a[2][2] * p[2],
        system.tank_decay * p[3],
        day_sum,
    )


@inlined
def _apply(system: System, t: int, x: Vector, space: float, water: float, signals: Floats) -> Vector:
    """x + B u, whose signals are written down."""
    b, heat_kw = system.house.heat_gain_k_per_kw, system.heat_kw[t] * space
    indoor, tank = x[0] + b[0] * heat_kw, x[3] + system.tank_rise_k[t] * water
    signals[t, SPACE], signals[t, WATER] = space, water
    signals[t, POWER] = system.space_kw[t] * space + system.water_kw[t] * water
    signals[t, INDOOR], signals[t, TANK], signals[t, DAY_SUM] = indoor, tank, indoor + x[4]
    return indoor, x[1] + b[1] * heat_kw, x[2] + b[2] * heat_kw, tank, x[4]


@inlined
def _collect(system: System, t: int, p: Vector, gradient: Floats) -> tuple[Vector, float, float]:
    """Add a step's gradient to the costate p, and give the gradient of its two controls."""
    day_sum, power = gradient[t, DAY_SUM], gradient[t, POWER]
    p = (p[0] + gradient[t, INDOOR] + day_sum, p[1], p[2], p[3] + gradient[t, TANK], p[4] + day_sum)
    space, water = _onto_controls(system, t, p)
    space += gradient[t, SPACE] + system.space_kw[t] * power
    water += gradient[t, WATER] + system.water_kw[t] * power
    return p, space, water


@inlined
def _onto_controls(system: System, t: int, p: Vector) -> tuple[float, float]:
    """B' p."""
    warmth = dot(system.house.heat_gain_k_per_kw, (p[0], p[1], p[2]))
    return system.heat_kw[t] * warmth, system.tank_rise_k[t] * p[3]


@inlined
def _through_controls(system: System, t: int, p: Matrix) -> tuple[Vector, Vector]:
    """The two rows of B' P."""
    b = system.house.heat_gain_k_per_kw
    warmth = _plus(_plus(_times(b[0], p[0]), b[1], p[1]), b[2], p[2])
    return _times(system.heat_kw[t], warmth), _times(system.tank_rise_k[t], p[3])


@inlined
def _pull_back_rows(system: System, t: int, p: Matrix) -> Matrix:
    """P A."""
    return (
        _pull_back(system, t, p[0]),
        _pull_back(system, t, p[1]),
        _pull_back(system, t, p[2]),
        _pull_back(system, t, p[3]),
        _pull_back(system, t, p[4]),
    )


@inlined
def _add_state_weights(p: Matrix, indoor: float, tank: float, day_sum: float) -> Matrix:
    """P + Q."""
    return (
        _plus(p[0], 1.0, (indoor + day_sum, 0.0, 0.0, 0.0, day_sum)),
        p[1],
        p[2],
        _plus(p[3], 1.0, (0.0, 0.0, 0.0, tank, 0.0)),
        _plus(p[4], 1.0, (day_sum, 0.0, 0.0, 0.0, day_sum)),
    )


@inlined
def _ldl(a: float, b: float, d: float, w: float, x: float, y: float) -> Pivots:
    """1/D1, L and 1/D2 of [[a, b], [b, d]] + w (x, y)'(x, y), with the terms in w^2 cancelled by hand."""
    first = a + w * x * x
    determinant = a * d - b * b + w * (a * y * y + d * x * x - 2 * b * x * y)
    return 1 / first, (b + w * x * y) / first, first / determinant


@inlined
def _ldl_solve(pivots: Pivots, first: float, second: float) -> tuple[float, float]:
    second = (second - pivots[1] * first) * pivots[2]
    return first * pivots[0] - pivots[1] * second, second


@inlined
def _feedback(pivots: Pivots, first: Vector, second: Vector) -> tuple[Vector, Vector]:
    """``_ldl_solve`` for five right-hand sides."""
    second = _times(pivots[2], _plus(second, -pivots[1], first))
    return _plus(_times(pivots[0], first), -pivots[1], second), second


@inlined
def _add_outer(p: Matrix, a: Vector, b: Vector, c: Vector, d: Vector) -> Matrix:
    """P + a b' + c d'."""
    return (
        _plus(_plus(p[0], a[0], b), c[0], d),
        _plus(_plus(p[1], a[1], b), c[1], d),
        _plus(_plus(p[2], a[2], b), c[2], d),
        _plus(_plus(p[3], a[3], b), c[3], d),
        _plus(_plus(p[4], a[4], b), c[4], d),
    )


@inlined
def _transpose(p: Matrix) -> Matrix:
    a, b, c, d, e = p
    return (
        (a[0], b[0], c[0], d[0], e[0]),
        (a[1], b[1], c[1], d[1], e[1]),
        (a[2], b[2], c[2], d[2], e[2]),
        (a[3], b[3], c[3], d[3], e[3]),
        (a[4], b[4], c[4], d[4], e[4]),
    )


@inlined
def _symmetric(p: Matrix) -> Matrix:
    """The upper triangle, mirrored."""
    a, b, c, d, e = p
    return (
        (a[0], a[1], a[2], a[3], a[4]),
        (a[1], b[1], b[2], b[3], b[4]),
        (a[2], b[2], c[2], c[3], c[4]),
        (a[3], b[3], c[3], d[3], d[4]),
        (a[4], b[4], c[4], d[4], e[4]),
    )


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
def _read(table: Floats, t: int, at: int) -> Vector:
    return table[t, at], table[t, at + 1], table[t, at + 2], table[t, at + 3], table[t, at + 4]
