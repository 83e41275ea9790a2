"""From a rough start to parameters that about reproduce the statistics, in any units.

Each length is measured by what it does to the statistics, in their standard deviations.
"""

import math
from dataclasses import dataclass

import numpy as np

from ibpy._base import Floats
from ibpy._families.custom.equation import NOISES, Equation

_ROUNDS = 100
_UNMOVED = 1e-7
"""A change, in standard deviations, that may be rounding error."""


@dataclass(frozen=True)
class Site:
    """Where the search ended.

    A change of `scale` in one parameter moves the statistics by about a standard deviation.
    `missed` is the distance still to go, in such units, and `condition` that of the slopes.
    """

    point: Floats
    scale: Floats
    missed: float
    condition: float


def is_frozen(cloud: Floats) -> bool:
    """Whether no statistic varies, as a count does not at a rate near zero."""
    return bool((cloud == cloud[0]).all())


def distance(equation: Equation, point: Floats) -> float:
    """How far the statistics at `point` are from the target. Infinite if a callback fails."""
    cloud = equation.cloud(point)
    gap = equation.target - cloud.mean(axis=0)
    if is_frozen(cloud):
        return 1e12
    spread = np.hypot(cloud.std(axis=0), 1e-12 * gap)
    return _length(gap / np.where(spread == 0, 1.0, spread))


def search(equation: Equation, point: Floats, start: Floats) -> Site:
    """Gauss-Newton steps on the mean statistics, from a point where the callbacks work.

    Of two solutions that differ in a sign alone, this takes the one like `start`.
    """
    p = len(point)
    near = 1.5 * math.sqrt(p)
    steps = np.where(point == 0, 0.1, 0.1 * np.abs(point))
    cloud = equation.cloud(point)
    if (cloud == equation.target).all():
        point, cloud = _thawed(equation, point, steps) or (point, cloud)
    for _ in range(_ROUNDS):
        gap = equation.target - cloud.mean(axis=0)
        # From afar, a useful step covers a share of the gap, however little the statistics vary.
        unit = np.hypot(cloud.std(axis=0, ddof=1), 0.05 * gap)
        unit[unit <= 1e-13 * np.abs(equation.target)] = math.inf
        probes = [_probe(equation, point, cloud, unit, j, steps[j]) for j in range(p)]
        steps, changes, sizes = (np.array(part) for part in zip(*probes, strict=True))
        slopes = _sure_part(changes) / steps
        step = equation.step(slopes, gap / unit, point)
        missed, now = _length(slopes @ step), _length(gap / unit)
        if missed < near and sizes.all():
            # Towards a bound, as for the log of a scale, a step can far outdo its slope.
            last = equation.cloud(point + step)
            left = _length((equation.target - last.mean(axis=0)) / unit)
            if left == math.inf or is_frozen(last):
                break
            point, cloud = point + step, last
            if now <= 2 * near or left > now - 2 * missed - 0.1:
                break
        elif better := _descend(equation, point, cloud, step, steps, unit):
            point, cloud = better
        else:
            break
    if not sizes.all():
        equation.refuse(np.flatnonzero(sizes == 0).tolist(), point)
    scale = np.abs(steps) / np.maximum(sizes, 1.0)
    columns = changes.mean(axis=1).T
    condition = float(np.linalg.cond(columns / np.linalg.norm(columns, axis=0)))
    return Site(_unmirrored(equation, point, start, scale), scale, missed / math.sqrt(p), condition)


def _thawed(equation: Equation, point: Floats, steps: Floats) -> tuple[Floats, Floats] | None:
    """A near point where the statistics vary, and its cloud. Without that, they have no units."""
    lowest, highest = 0.9 * (equation.lower - point), 0.9 * (equation.upper - point)
    for factor in 2.0 ** np.arange(40):
        for move in np.vstack([np.diag(steps), -np.diag(steps)]):
            trial = point + np.clip(factor * move, lowest, highest)
            cloud = equation.cloud(trial)
            if np.isfinite(cloud).all() and not is_frozen(cloud):
                return trial, cloud
    return None


def _sure_part(changes: Floats) -> Floats:
    """The mean changes, a column for each parameter, less the directions that noise decides."""
    left, sizes, right = np.linalg.svd(changes.mean(axis=1).T, full_matrices=False)
    errors = np.sqrt(np.einsum("ij,jkm->ikm", right, changes).var(axis=1).sum(axis=1) / NOISES)
    sure = (sizes > 2 * errors) | (sizes > 0.1 * sizes[0])
    columns: Floats = (left * sizes * sure) @ right * changes.any(axis=(1, 2))
    return columns


def _unmirrored(equation: Equation, point: Floats, start: Floats, scale: Floats) -> Floats:
    """A scale with no bounds has a mirror image beyond zero."""
    for j in np.flatnonzero((point * start < 0) & (np.abs(point) > scale)):
        mirror = np.where(np.arange(len(point)) == j, -point, point)
        inside = equation.lower[j] < mirror[j] < equation.upper[j]
        if inside and distance(equation, mirror) < distance(equation, point) + 2:
            point = mirror
    return point


def _length(vector: Floats) -> float:
    length = math.hypot(*vector.tolist())
    return length if math.isfinite(length) else math.inf


def _probe(
    equation: Equation, point: Floats, cloud: Floats, unit: Floats, j: int, guess: float
) -> tuple[float, Floats, float]:
    """A step in θ_j that moves the statistics by about a unit, their changes, and its size."""
    rooms = 0.9 * (equation.upper[j] - point[j]), 0.9 * (equation.lower[j] - point[j])
    best = guess, np.zeros_like(cloud), 0.0
    for room in sorted(rooms, key=abs, reverse=True):
        short, long, length, before = 0.0, math.inf, abs(guess), 0.0
        for _ in range(32 if room else 0):
            length = min(length, abs(room))
            moved = point.copy()
            moved[j] += math.copysign(length, room)
            changes = (equation.cloud(moved) - cloud) / unit
            size = _length(changes.mean(axis=0))
            if size < math.inf:  # less what noise that changes with θ adds to it
                noise = float(changes.var(axis=0, ddof=1).sum()) / NOISES
                size = math.sqrt(max(size * size - noise, 0.01 * size * size))
            if _UNMOVED < size < 1.2 * before < 1 and length > 3 * short:
                break  # it has levelled off
            if _UNMOVED < size < math.inf and (not best[2] or _merit(size) <= _merit(best[2])):
                best = moved[j] - point[j], changes, size
            if 0.7 <= size <= 3:
                return best
            if size < 0.7:
                short, before = length, size
            else:
                long = length
            if short == abs(room) or long < 1.02 * short:
                break
            length *= min(max(1.5 / size, 0.01), 30.0) if size > _UNMOVED else 10.0
            if not short < length < long:
                length = math.sqrt(short * long)
    return best


def _merit(size: float) -> float:
    return abs(math.log(size / 1.5))


def _descend(
    equation: Equation, point: Floats, cloud: Floats, step: Floats, probes: Floats, unit: Floats
) -> tuple[Floats, Floats] | None:
    """A better point and its cloud: along the step or, failing that, at one of the probes."""
    now = _length((equation.target - cloud.mean(axis=0)) / unit)
    best, least = None, 0.999 * now
    lowest, highest = 0.99 * (equation.lower - point), 0.99 * (equation.upper - point)

    def improves(move: Floats) -> bool:
        nonlocal best, least
        trial = point + np.clip(move, lowest, highest)
        found = equation.cloud(trial)
        size = _length((equation.target - found.mean(axis=0)) / unit)
        if size >= least or (is_frozen(found) and not is_frozen(cloud)):
            return False
        best, least = (trial, found), size
        return True

    if improves(step):
        for factor in 2.0 ** np.arange(1, 11):
            if least < 0.2 * now or not improves(factor * step):
                break
    for factor in 0.3 ** np.arange(1, 12):
        if least < 0.5 * now or (not improves(factor * step) and best is not None):
            break
    if best is None:
        for move in np.diag(probes):
            improves(move)
    return best
