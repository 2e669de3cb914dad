"""Drawing events in continuous time and cutting them into steps. Times count steps, with fractions."""

import numpy as np

from micromodels.compiling import exact
from micromodels.timeseries import Floats


def draw_times(weights: Floats, count: int, rng: np.random.Generator) -> Floats:
    """``count`` sorted times, with a density in each step proportional to its weight."""
    cumulative = np.cumsum(weights)
    steps = np.searchsorted(cumulative, np.sort(rng.random(count)) * cumulative[-1])
    return steps + rng.random(count)


def mean_per_step(starts: Floats, ends: Floats, levels: Floats, steps: int) -> Floats:
    """The mean, in each step, of a sum of rectangular pulses. A step that none touches is exactly 0."""
    means = np.zeros(steps)
    starts, ends, levels = (np.ascontiguousarray(each, np.float64) for each in (starts, ends, levels))
    add_pulses(starts, ends, levels, means)
    return means


@exact
def add_pulses(starts: Floats, ends: Floats, levels: Floats, means: Floats) -> None:
    for pulse in range(len(starts)):
        start, end = min(max(starts[pulse], 0.0), len(means)), min(max(ends[pulse], 0.0), len(means))
        for step in range(int(start), int(np.ceil(end))):
            means[step] += levels[pulse] * (min(end, step + 1) - max(start, step))


def mean_one_lognormal(normal: Floats, sigma: float | Floats) -> Floats:
    """exp(sigma z - sigma^2 / 2), a factor that adds spread but leaves the mean alone."""
    return np.exp(sigma * normal - sigma**2 / 2)
