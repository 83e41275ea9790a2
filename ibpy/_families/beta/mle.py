"""Maximum likelihood, for many responses at once: the initial estimator, and that of the rivals."""

from typing import Any

import numpy as np
from scipy.special import logit, polygamma

from ibpy._base import Codes, FitError, Floats, Run
from ibpy._engine.threads import run_chunks
from ibpy._families.beta.form import Beta, Form
from ibpy._inference import FAILED, MATCHED, Points
from ibpy._methods.compiled_mle import score_terms
from ibpy._methods.consistent import MaximumLikelihood

_ROUNDS, _TOLERANCE = 200, 1e-4
_LARGEST_LOG_PRECISION = 25.0
_INFLUENCE_ROWS = 5000


class BetaMLE(MaximumLikelihood):
    """Its covariance is from the expected information, as in R's betareg."""

    def __init__(self, form: Form, y: Floats) -> None:
        self._form, self._n = form, len(y)
        theta, status, spreads = self._maximize(y[None], self._start(y)[None])
        if status[0] == FAILED:
            raise FitError(
                "The likelihood has no maximum: the columns reproduce some or all of the responses "
                "exactly, so the precision is infinite. Use fewer columns, in either formula."
            )
        self.theta, self.spread, self.law = theta[0], spreads[0], form.law(theta[0])

    def to_points(self, theta: Floats) -> Points:
        return self._form.points(theta)

    def refit(self, run: Run, theta: Floats, status: Codes, spreads: Floats | None) -> None:
        size = max(1, min(60, 20_000 // self._n))

        def task(first: int, stop: int) -> None:
            for start in range(first, stop, size):
                y = self.law.sample(np.random.default_rng([run.seed, start]), size)
                found: tuple[Any, ...] = self._maximize(y, np.tile(self.theta, (size, 1)))
                for whole, part in zip((theta, status, spreads), found, strict=True):
                    if whole is not None:
                        whole[start : start + size] = part[: stop - start]

        run_chunks(task, run.n_resamples, 1, run.progress, multiple=size, forecast=run.forecast)

    def terms(self, seed: int) -> tuple[Floats, Floats]:
        count = -(-_INFLUENCE_ROWS // self._n)
        scores = self.law.scores(self.law.sample(np.random.default_rng(seed), count))
        parts = [s[..., None] * x for s, x in zip(scores, self._form.whitened, strict=True)]
        rows = np.concatenate(parts, axis=-1).reshape(count * self._n, -1)
        return score_terms(rows, np.full(len(rows), 1 / count))

    def _start(self, y: Floats) -> Floats:
        """Least squares on the logits, whose variance is about 1/(φμ(1 - μ))."""
        (x, z), inner = self._form.whitened, y.clip(*np.quantile(y, [0.05, 0.95])).clip(1e-9)
        logits = logit(inner) - self._form.offset
        beta = logits @ x / self._n
        variance = np.mean((logits - x @ beta) ** 2 * inner * (1 - inner))
        return np.append(beta, -np.log(max(variance, 1e-6)) * z.mean(axis=0))

    def _maximize(self, y: Floats, start: Floats) -> tuple[Floats, Codes, Floats]:
        """Fisher's scoring for each row of `y`. A step that does not gain enough is halved."""
        form, (count, k) = self._form, start.shape
        theta, trial, heights = start.copy(), start.copy(), np.full(count, -np.inf)
        status, spreads = np.full(count, FAILED, np.uint8), np.zeros((count, k, k))
        rows, promised = np.arange(count), np.zeros(count)
        for _ in range(_ROUNDS):
            with np.errstate(all="ignore"):
                law = form.law(trial[rows])
                found = law.log_density(y[rows]).sum(axis=1)
            precise = np.log(law.a + law.b).max(axis=1)
            slack = 1e-12 + 1e-14 * self._n * np.exp(precise.clip(max=50))
            better = found - heights[rows] > promised[rows] - slack
            better &= np.isfinite(found) & (precise < _LARGEST_LOG_PRECISION)
            worse, rows, law = rows[~better], rows[better], Beta(law.a[better], law.b[better])
            trial[worse], promised[worse] = (theta[worse] + trial[worse]) / 2, promised[worse] / 2
            theta[rows], heights[rows] = trial[rows], found[better]
            sizes, vectors = np.linalg.eigh(self._information(law))
            spreads[rows] = (vectors / np.sqrt(sizes.clip(1e-12))[:, None]).swapaxes(1, 2)
            whitened = spreads[rows] @ form.score(law, y[rows])[..., None]
            trial[rows] += (whitened * spreads[rows]).sum(axis=1)
            promised[rows] = 0.1 * np.square(whitened).sum(axis=(1, 2))
            done = promised[rows] < 0.1 * _TOLERANCE**2 + 10 * slack[better]
            status[rows[done]], theta[rows[done]] = MATCHED, trial[rows[done]]
            rows = np.concatenate([rows[~done], worse[promised[worse] > 1e-14]])
            if not len(rows):
                break
        return theta, status, spreads

    def _information(self, law: Beta) -> Floats:
        (x, z), a, b = self._form.whitened, law.a, law.b
        of_a, of_b, slope = polygamma(1, a), polygamma(1, b), a * b / (a + b)

        def gram(left: Floats, weights: Floats, right: Floats) -> Floats:
            return np.asarray(left.T * weights[:, None] @ right)

        mixed = gram(x, slope * (a * of_a - b * of_b), z)
        of_precision = a * a * of_a + b * b * of_b - (a + b) ** 2 * polygamma(1, a + b)
        top = [gram(x, slope**2 * (of_a + of_b), x), mixed]
        return np.block([top, [mixed.swapaxes(1, 2), gram(z, of_precision, z)]])
