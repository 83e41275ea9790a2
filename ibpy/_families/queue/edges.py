"""The queue's estimate of the width of the service range: where the density of the times drops.

Times are in units of their mean, and x is a time less the smallest one, a. If service has width w,
the server is idle before a share q = 1 - a - w/2 of the customers, and a share
P = q·(1 - exp(-w))/w of the x pass w, by a standard exponential. Take the x as independent, and the
N that lie below w as uniform. Up to a constant, the log-likelihood is then

    N·log((1 - P)/(w·P)) + n·(log P + w) - ∫ N dw.

The estimate is the mean of w under a power of this likelihood. The maximiser would jump as the
parameters of a simulation move; the mean is smooth enough to solve for.
"""

import math

import numpy as np

from ibpy._base import Floats
from ibpy._engine.builds import core
from ibpy._families.queue import kernels
from ibpy._methods.problem import Problem

_OFFSETS = np.arange(kernels.QUEUE_KNOTS) - (kernels.QUEUE_KNOTS - 1) / 2


def _terms(width: Floats, smallest: float, n: int) -> tuple[Floats, Floats]:
    """The factor of N in the log-likelihood, and the term without N."""
    # A finite queue is sometimes idle even when overloaded, so q levels off above 0.
    half = (0.5 - 0.5 * smallest) - 0.25 * width
    idle = half + np.hypot(half, (1 - smallest) / math.sqrt(n))
    beyond = np.minimum(idle, 1 - 0.5 / n) * -np.expm1(-width)  # w·P
    logged = np.log(beyond / width)
    return np.log((1 - beyond / width) / beyond), n * (logged + width)


def likeliest_width(ordered: Floats) -> float:
    """The width with the highest likelihood among the sorted times, which have mean 1."""
    n, smallest = len(ordered), float(ordered[0])
    stride = 1 + math.isqrt(n) // 16
    excess = ordered - smallest
    first = int(excess.searchsorted(0, "right"))
    width, below = excess[first::stride], np.arange(first + 1, n + 1, stride)
    gain, base = _terms(width, smallest, n)
    value = (gain - width) * below + base + excess.cumsum()[first::stride] + 0.5 * np.log(width)
    return float(width[value.argmax()])


def edges_kernel(n: int, smallest: float, width: float) -> kernels.QueueEdgesKernel:
    """The kernel with its knots around `width`."""
    load = min(1.0, smallest + width / 2)
    steepness = n * load**1.4  # roughly the fall of the log-likelihood for a unit of log w
    # Finer knots give shorter intervals and cost more evaluations. The power spreads the weight
    # over a few knots.
    spacing = min(0.12, 0.25 / math.sqrt(steepness))
    power = min(1.0, 1 / (steepness * spacing))
    logs = spacing * _OFFSETS
    knots = width * np.exp(logs)
    gain, base = _terms(knots, smallest, n)
    decay = (power * spacing) * knots  # the trapezoid rule for the integral
    tables = np.array([knots, power * base + 0.5 * logs, power * gain + 0.5 * decay, decay])
    return kernels.QueueEdgesKernel(n, smallest, tables)


class EdgesProblem(Problem):
    """Finds the centre and its scales with the kernel's steady slopes; draws use the exact ones."""

    kernel: kernels.QueueEdgesKernel

    def matcher(self, seed: int, averaged: int = 0) -> core.Matcher:
        self.kernel.steady = True
        matcher = super().matcher(seed, averaged)
        self.kernel.steady = False
        return matcher
