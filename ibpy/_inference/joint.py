"""Tests of several hypotheses at once.

The draws form a cloud. The p-value is the share of them that lie further from its middle than the
null value does, in the cloud's own shape. With normal errors and no censoring the cloud is a
multivariate t distribution, and that share is the p-value of the F test. A skewed cloud is first
made symmetric, by replacing each quantity with its normal score among the draws.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import chdtrc, chdtri, ndtri

from ibpy._base import Floats, InputError
from ibpy._inference.contrasts import linear_transform
from ibpy._inference.outcome import Outcome
from ibpy._inference.rule import OrderStatistics, Rule


@dataclass(frozen=True)
class JointTest:
    """The answer of `Result.joint_test`.

    Attributes
    ----------
    hypotheses : tuple of str
        The quantities that are all 0 under the null hypothesis.
    df : int
        How many of them are independent.
    pvalue : float
        From draws, the smallest is about 1/(n_resamples + 1).
    """

    hypotheses: tuple[str, ...]
    df: int
    pvalue: float


def joint_test(outcome: Outcome, weights: Floats, values: Floats) -> tuple[int, float]:
    """The rank and the p-value of ``weights @ parameters = values``."""
    rows = _independent(weights, values)
    labels = tuple(map(str, rows))
    rule = outcome.rule.derive(linear_transform(labels, weights[rows], values[rows]))
    if len(rows) == 1:
        return 1, float(outcome.with_rule(rule).pvalues(np.zeros(1), "two-sided")[0])
    if isinstance(rule, OrderStatistics) and outcome.method == "implicit":
        return len(rows), _cloud_pvalue(rule)
    estimate, covariance = rule.estimate(), rule.covariance()
    if not np.isfinite(covariance).all():
        raise InputError('A variance is infinite, so this test needs method="implicit".')
    return len(rows), float(chdtrc(len(rows), estimate @ np.linalg.solve(covariance, estimate)))


def anova(outcome: Outcome, terms: Sequence[tuple[str, frozenset[str], list[int]]]) -> pd.DataFrame:
    """Test each term, given all that do not contain it. A term is a label, factors, columns."""
    if not terms:
        raise InputError("The model has no terms to test, apart from any intercept.")
    unit, found = np.eye(len(outcome.names)), {}
    for label, factors, own in terms:
        weights, wider = unit[own], [j for _, f, at in terms if factors < f for j in at]
        if wider:  # the estimate that a fit without those would give
            both = _covariance(outcome, [*own, *wider])
            k = len(own)
            weights = weights - np.linalg.solve(both[k:, k:], both[k:, :k]).T @ unit[wider]
        found[label] = joint_test(outcome, weights, np.zeros(len(own)))
    return pd.DataFrame.from_dict(found, "index", columns=["df", "p_value"]).rename_axis("term")


def _covariance(outcome: Outcome, columns: list[int]) -> Floats:
    """Up to a factor."""
    if outcome.method != "implicit":
        return outcome.rule.covariance()[np.ix_(columns, columns)]
    root = np.linalg.inv(_whitener(outcome.rule.draws.values[:, columns]))
    return np.asarray(root.T @ root)


def _independent(weights: Floats, values: Floats) -> list[int]:
    """The rows that no earlier ones imply."""
    sizes = np.abs(weights).max(axis=0)
    scaled = weights / np.where(sizes > 0, sizes, 1)
    rows: list[int] = []
    for i in range(len(weights)):
        if np.linalg.matrix_rank(scaled[[*rows, i]]) > len(rows):
            rows.append(i)
    if not np.allclose(scaled @ np.linalg.pinv(scaled[rows]) @ values[rows], values):
        raise InputError("The hypotheses contradict each other.")
    return rows


def _cloud_pvalue(rule: Rule) -> float:
    draws, null = rule.draws.values, np.zeros(len(rule.draws.names))
    n, q = draws.shape
    if n < 10 * q:
        raise InputError(f"A test of {q} hypotheses needs n_resamples={10 * q} or more.")
    if np.isinf(draws).any() or _is_skewed(draws):
        ordered = rule.ordered.T
        rule = rule.derive(lambda values: (rule.draws.names, _normal_scores(values, ordered)))
        draws, null = rule.draws.values, _normal_scores(null[None], ordered)[0]
    whitener = _whitener(draws)
    whitened = rule.derive(lambda values: (rule.draws.names, values @ whitener))
    cloud = whitened.draws.values - np.median(whitened.draws.values, axis=0)
    distance = np.square(null @ whitener - whitened.estimate()).sum()
    further = np.count_nonzero(np.square(cloud).sum(axis=1) >= distance)
    return float((further + 1) / (n + 1))


def _is_skewed(draws: Floats) -> bool:
    """Beyond Monte Carlo error. In a symmetric cloud, each skewness has a variance near 1.2/n."""
    low, middle, high = np.quantile(draws, [0.1, 0.5, 0.9], axis=0)
    skewness = (low + high - 2 * middle) / np.where(high > low, high - low, 1)
    return bool(len(draws) * (skewness @ skewness) / 1.2 > chdtri(len(skewness), 0.001))


def _normal_scores(values: Floats, ordered: Iterable[Floats]) -> Floats:
    """Past the last draw, a score grows in proportion to the distance from the median."""
    scores = []
    for each, x in zip(ordered, values.T, strict=True):
        ranks = each.searchsorted(x, "left") + each.searchsorted(x, "right") + 1
        middle = each[len(each) // 2]
        with np.errstate(all="ignore"):
            beyond = (x - middle) / (x.clip(each[0], each[-1]) - middle)
        scores.append(ndtri(ranks / (2 * len(each) + 2)) * np.where(np.isfinite(beyond), beyond, 1))
    return np.array(scores).T


def _whitener(draws: Floats) -> Floats:
    """From Tyler's estimate of the cloud's shape, which is right however heavy its tails."""
    centred = draws - np.median(draws, axis=0)
    sizes = np.abs(centred).mean(axis=0)
    whitener = np.diag(1 / np.where(sizes > 0, sizes, 1))
    for _ in range(12):
        points = centred @ whitener
        points /= np.linalg.norm(points, axis=1, keepdims=True).clip(1e-300)
        sizes, vectors = np.linalg.eigh(points.T @ points * (draws.shape[1] / len(draws)))
        if not sizes[0] > 1e-24:
            raise InputError("The hypotheses depend on each other, or one of them does not vary.")
        whitener = whitener @ (vectors / np.sqrt(sizes))
    return np.asarray(whitener)
