"""The statistics around the solution: whether they are smooth, and their mean slopes."""

import math
from dataclasses import dataclass

import numpy as np

from ibpy._base import Floats
from ibpy._families.custom.equation import Equation
from ibpy._families.custom.search import Site, is_frozen

_LINES = 6
_JUMP = 1e-3
"""The smallest jump that counts, in standard deviations: the tolerance of Newton's method."""
_GOLDEN = (3 - math.sqrt(5)) / 2


def has_jumps(equation: Equation, site: Site) -> bool:
    """Whether the statistics jump as θ moves with the noise fixed.

    Along a few lines, this keeps to the part that is least straight. The bend of a smooth curve
    or of a kink fades as the part shrinks, and that of a jump does not.
    """
    centre = equation.inward(site.point, site.scale)
    spread = equation.cloud(centre).std(axis=0)
    unit = np.where(spread > 1e-13 * np.abs(equation.target), spread, math.inf)
    room = 0.7 * np.minimum(centre - equation.lower, equation.upper - centre)
    signs = np.random.default_rng(0).choice([-1.0, 1.0], (_LINES, len(centre)))
    lines = signs * np.minimum(1.5 * site.scale, room)
    return any(_jumps_along(equation, centre, line, unit, key) for key, line in enumerate(lines))


def _jumps_along(equation: Equation, centre: Floats, line: Floats, unit: Floats, key: int) -> bool:
    def at(t: float) -> Floats:
        values: Floats = equation.kernel.sample((centre + t * line)[None], key, 1)[0, 0] / unit
        return values

    def part(
        a: float, b: float, at_a: Floats, at_b: Floats
    ) -> tuple[float, list[float], list[Floats]]:
        middle = a + _GOLDEN * (b - a)
        at_middle = at(middle)
        bend = float(np.abs(at_middle - at_a - _GOLDEN * (at_b - at_a)).max())
        return bend if bend < math.inf else 0.0, [a, middle, b], [at_a, at_middle, at_b]

    bend, t, values = part(-1.0, 1.0, at(-1.0), at(1.0))
    if np.array_equal(values[0], values[2]):
        return True
    while bend > _JUMP:
        if t[2] - t[0] < 2e-4:
            return True
        halves = (part(t[i], t[i + 1], values[i], values[i + 1]) for i in (0, 1))
        bend, t, values = max(halves, key=lambda half: half[0])
    return False


@dataclass(frozen=True)
class Survey:
    """The mean statistics near `point`.

    `errors` are the standard errors of θ. `bending` is the variance of the statistics' second
    difference over a standard error: 0 if they are linear in θ, 6 if each θ has fresh noise.
    `backward` is the mean square of their moves against the slope, which counts do not make.
    `misfit` is the squared distance to the target that no change of θ can remove.
    """

    point: Floats
    slopes: Floats
    errors: Floats
    bending: float
    backward: float
    misfit: float

    def is_scrambled(self, share: float = 1.0) -> bool:
        """Whether the noise changes with θ so fast that a search would pick among noises.

        Below these limits, a 95% interval lost about a point of coverage at most.
        """
        return self.bending > 1.2 * share and self.backward > 0.01 * share**2


def survey(equation: Equation, site: Site, noises: int, sampled: int, rough: bool) -> Survey | None:
    """Take differences along directions that each move the statistics by a standard deviation.

    With strongly correlated parameters, differences along the axes would lose the weak direction
    in their error. None means that a callback failed.
    """
    point, p = site.point, len(site.point)
    growth, longest = (8.0, 1e5) if rough else (100.0, 1e8)
    directions, found = np.diag(site.scale), None
    for _ in range(20):
        centre = equation.inward(point, site.scale)
        cloud = equation.cloud(centre, max(sampled, noises))
        if not np.isfinite(cloud).all():
            return found
        whiten = _whitener(cloud, equation.target)
        forward, back = _reach(equation, centre, directions), _reach(equation, centre, -directions)
        around = np.ascontiguousarray(centre + np.hstack([forward, back]).T)
        ends = equation.kernel.sample(around, 0, noises)
        failed = ~np.isfinite(ends).all(axis=(1, 2)).reshape(2, p).all(axis=0)
        if failed.any():
            directions[:, failed] /= 3
            continue
        moved, change = (forward - back) / 2, (ends[:p] - ends[p:]).mean(axis=1).T / 2
        basis, sizes, turn = np.linalg.svd(whiten @ change, full_matrices=False)
        blocked = not np.array_equal(moved, directions)
        weakest = np.abs(moved @ turn[-1] / site.scale)
        if weakest.max() > longest or (blocked and sizes[-1] < 1e-7):
            break
        slopes = np.linalg.solve((moved / site.scale[:, None]).T, change.T).T / site.scale
        directions = moved @ turn.T / np.maximum(sizes, 1 / growth)
        gap = whiten @ (equation.target - cloud.mean(axis=0))
        step = equation.step(whiten @ slopes, gap, centre)
        length = float(np.linalg.norm(whiten @ slopes @ step))
        moves = (ends - cloud[:noises]) @ whiten.T @ basis
        means = moves.mean(axis=1, keepdims=True)
        along = (moves * means).sum(axis=2) / np.linalg.norm(means, axis=2)
        trusted = sizes[-1] > (0.4 if rough else 0.01) or blocked
        if trusted and rough and is_frozen(equation.cloud(centre + step)):
            point, length = centre, 0.0
        elif trusted:
            point = centre + step
        if trusted and length > 1.5 * math.sqrt(p):
            for _ in range(6):
                left = whiten @ (equation.target - equation.cloud(point).mean(axis=0))
                if left @ left < gap @ gap:
                    break
                point = (centre + point) / 2
        found = Survey(
            point,
            slopes,
            np.linalg.norm(directions, axis=1),
            float((moves[:p] + moves[p:]).var(axis=1, ddof=1).mean()),
            float(np.square(np.minimum(along, 0)).mean()),
            float(np.sum(np.square(gap - basis @ (basis.T @ gap)))),
        )
        if trusted and sizes[0] < 2.5 and length < 1.5 * math.sqrt(p):
            return found
    if found is None and not np.isfinite(ends).all():
        return None
    if sizes[-1] < 0.01 or weakest.max() > longest:
        involved = np.flatnonzero(weakest > 0.1 * weakest.max()).tolist()
        equation.refuse(involved, point, together=len(involved) > 1)
    return found


def _whitener(cloud: Floats, target: Floats) -> Floats:
    """The matrix that gives the rows unit covariance, with zeros for what does not vary."""
    spread = cloud.std(axis=0, ddof=1)
    spread[spread <= 1e-13 * np.abs(target)] = math.inf
    centred = (cloud - cloud.mean(axis=0)) / spread / math.sqrt(len(cloud) - 1)
    _, sizes, axes = np.linalg.svd(centred, full_matrices=False)
    whiten: Floats = axes / np.where(sizes > 3e-7, sizes, math.inf)[:, None] / spread
    return whiten


def _reach(equation: Equation, centre: Floats, directions: Floats) -> Floats:
    """The columns, each cut short of the bounds."""
    room = np.where(
        directions > 0, (equation.upper - centre)[:, None], (centre - equation.lower)[:, None]
    )
    shares = np.minimum(1.0, (0.8 * room / np.abs(directions)).min(axis=0))
    cut: Floats = directions * shares
    return cut
