"""Evidence for any model, from simulations alone.

Each data set is simulated at an implicit draw. Regressing the draws on a bank of statistics gives
an estimator that is efficient within the bank (Fearnhead and Prangle's construction), and that
is the control.
"""

from collections.abc import Callable, Iterable, Iterator, Mapping
from itertools import combinations
from typing import Any, Final, TypeAlias

import numpy as np

from ibpy._base import Floats, InputError
from ibpy._spec.evidence import CHUNK_CELLS, Evidence, Quantiles, plotted_ranks
from ibpy._studies.check.reference import Regression, Scale
from ibpy._studies.check.series import as_series

Statistics: TypeAlias = Callable[[Any], Mapping[str, float]]
_Bank: TypeAlias = dict[tuple[str, str], Floats]
"""By role ("test", "helper" or "quantiles") and name, a row per data set."""

_SIDES: Final = ("left", "right")
_CENTRAL = 2.5
"""How many spreads from the fit a control may lie. Farther out it shows misfit, not parameters."""


def sample_evidence(
    observed: Any,
    simulated: Iterable[Any],
    draws: Floats,
    serial: bool,
    extra: Mapping[str, Floats],
) -> Evidence:
    """Compare `observed` with `simulated`, a data set for each of `draws`.

    `serial` says that the model has dependence over time. `extra` holds further statistics; it is
    read once `simulated` has run out.
    """
    data = as_series(observed)
    sizes = {name: len(values) for name, values in data.items() if len(values)}
    in_order = [n for n, v in data.items() if len(v) > 5 and _is_sorted(v)]
    describe = _Describer(sizes, in_order, serial)
    banks = [describe(chunk) for chunk in _chunks(data, map(as_series, simulated))]
    bank = {key: np.concatenate([each[key] for each in banks]) for key in banks[0]}
    bank.update({("test", name): values for name, values in extra.items()})
    if not bank:
        raise InputError(
            f"check() found no numbers in the data, a {type(observed).__name__}. Give it "
            "statistics=, a function of the data that returns a dict of numbers."
        )
    bank = {key: np.nan_to_num(v, posinf=1e300, neginf=-1e300) for key, v in bank.items()}
    tests = {
        name: values
        for (role, name), values in bank.items()
        # Rounding makes ties in real data, which a continuous model need not explain.
        if role == "test" and not (name.startswith("share tied") and not values[1:].any())
    }
    quantiles = [
        Quantiles(name, _probabilities(sizes[name]), values)
        for (role, name), values in bank.items()
        if role == "quantiles"
    ]
    columns = [*tests.values(), *(v for (role, _), v in bank.items() if role == "helper")]
    notes = tuple(f"{name} is sorted, so its order is not checked." for name in in_order)
    controls = _controls(np.column_stack(columns), draws)
    return Evidence(tests, quantiles, controls, shown=tuple(extra), notes=notes)


def _controls(bank: Floats, draws: Floats) -> Floats:
    """At most one combination of statistics for each parameter: those that predict it best."""
    scores = Scale(bank, linear=False).scores.clip(-4, 4)
    parameters = Scale(np.vstack([draws[:1], draws]), linear=False).scores
    whitened = Regression(parameters).basis[1:]
    whitened = whitened - whitened.mean(axis=0)
    basis = Regression(scores[:, _informative(scores[1:], whitened)]).basis
    left, correlations, _ = np.linalg.svd(basis[1:].T @ whitened, full_matrices=False)
    controls: Floats = basis @ left[:, correlations > 0.1] * np.sqrt(len(draws))
    controls[0] = controls[0].clip(-_CENTRAL, _CENTRAL)
    return controls


def _informative(scores: Floats, whitened: Floats) -> list[int]:
    """Forward selection. A statistic that says nothing more of the parameters would add noise."""
    n, p = whitened.shape
    left = scores - scores.mean(axis=0)
    chosen: list[int] = []
    while True:
        sizes = np.square(left).sum(axis=0)
        gains = np.square(left.T @ whitened).sum(axis=1) / np.where(sizes > 1e-3 * n, sizes, np.inf)
        best = int(gains.argmax())
        # By chance alone, n times a gain is chi-square with fewer than p degrees of freedom.
        if n * gains[best] < p + 3 * np.sqrt(2 * p):
            return chosen
        chosen.append(best)
        left = left - np.outer(left[:, best], left[:, best] @ left / sizes[best])


def _chunks(
    first: dict[str, Floats], others: Iterable[dict[str, Floats]]
) -> Iterator[dict[str, Floats]]:
    """Stack neighbouring data sets of one shape, with a row each."""

    def stacked(held: list[dict[str, Floats]]) -> dict[str, Floats]:
        return {name: np.array([each[name] for each in held]) for name in held[0]}

    held, shape = [first], {name: len(values) for name, values in first.items()}
    for each in others:
        if each.keys() != first.keys():
            raise InputError(
                f"The data hold {', '.join(first) or 'no numbers'}, but the simulator returned "
                f"{', '.join(each) or 'no numbers'}."
            )
        sizes = {name: len(values) for name, values in each.items()}
        if sizes != shape or len(held) * sum(shape.values()) > CHUNK_CELLS:
            yield stacked(held)
            held, shape = [], sizes
        held.append(each)
    yield stacked(held)


class _Describer:
    """Computes the bank for a chunk. The sizes of the observed series decide what is in it."""

    def __init__(self, sizes: dict[str, int], in_order: list[str], serial: bool) -> None:
        self.sizes, self.in_order, self.serial = sizes, in_order, serial

    def __call__(self, chunk: dict[str, Floats]) -> _Bank:
        bank: _Bank = {}
        ranks = {}
        for name, size in self.sizes.items():
            values = chunk[name] if chunk[name].shape[1] else np.zeros((len(chunk[name]), 1))
            ordered = np.sort(values, axis=1)
            if size < 4:
                for i in range(size):
                    label = name if size == 1 else f"{name}[{i}]"
                    bank["test", label] = values[:, min(i, values.shape[1] - 1)]
                continue
            with np.errstate(all="ignore"):
                found = _marginal(ordered)
                if name not in self.in_order:
                    ranks[name] = _centred_ranks(values, ordered)
                    found.update(_serial(ranks[name], self.serial))
            suffix = f" of {name}" if len(self.sizes) > 1 else ""
            bank.update({(role, label + suffix): v for (role, label), v in found.items()})
            at = np.rint(_probabilities(size) * (values.shape[1] + 1)).astype(int) - 1
            bank["quantiles", name] = ordered[:, at.clip(0, values.shape[1] - 1)]
        for a, b in combinations(ranks, 2):
            if self.sizes[a] == self.sizes[b]:
                n = min(ranks[a].shape[1], ranks[b].shape[1])
                between = _correlation(ranks[a][:, :n], ranks[b][:, :n])
                bank["test", f"rank correlation of {a} and {b}"] = between
        return bank


def _marginal(ordered: Floats) -> _Bank:
    """L-moments, which exist in samples of any tail weight, and the extremes."""
    n = ordered.shape[1]
    polynomials = np.polynomial.legendre.legvander((2 * np.arange(n) + 1) / n - 1, 3)
    middle = ordered[:, [n // 2]]
    _, spread, third, fourth = ((ordered - middle) @ (polynomials - polynomials.mean(0))).T / n
    bank = {
        ("test", "median"): (ordered[:, (n - 1) // 2] + ordered[:, n // 2]) / 2,
        ("test", "spread"): spread,
        ("test", "skewness"): third / spread,
        ("test", "tail weight"): fourth / spread,
        ("test", "minimum"): ordered[:, 0],
        ("test", "maximum"): ordered[:, -1],
        ("test", "share tied"): (np.diff(ordered, axis=1) == 0).sum(axis=1) / n,
        ("test", "count"): np.full(len(ordered), float(n)),
        ("helper", "mean"): ordered.mean(axis=1),
        ("helper", "middle spread"): ordered[:, 3 * n // 4] - ordered[:, n // 4],
    }
    for share in (0.1, 0.25, 0.75, 0.9):
        bank["helper", f"quantile {share}"] = ordered[:, int(share * n)]
    return bank


def _centred_ranks(values: Floats, ordered: Floats) -> Floats:
    """Ranks within each row, less their mean. Ties share theirs."""
    n = values.shape[1]
    ranks = np.empty(values.shape)
    np.put_along_axis(ranks, values.argsort(axis=1), np.arange(n) - (n - 1) / 2, axis=1)
    for i in np.flatnonzero((ordered[:, 1:] == ordered[:, :-1]).any(axis=1)):
        below, through = (ordered[i].searchsorted(values[i], side) for side in _SIDES)
        ranks[i] = (below + through - n) / 2
    return ranks


def _serial(ranks: Floats, more: bool) -> _Bank:
    n = ranks.shape[1]
    bank = {
        ("test", "serial correlation"): _correlation(ranks[:, 1:], ranks[:, :-1]),
        ("test", "trend"): _correlation(ranks, np.arange(n)[None] - (n - 1) / 2),
    }
    if more:
        later = [_correlation(ranks[:, lag:], ranks[:, :-lag]) for lag in range(2, 7)]
        bank["test", "serial correlation, lag 2"] = later[0]
        bank["test", "serial correlation, lags 3 to 6"] = np.mean(later[1:], axis=0)
    return bank


def _correlation(a: Floats, b: Floats) -> Floats:
    """Of rows that are already centred."""
    aa, bb, ab = (np.einsum("...i,...i", *pair) for pair in ((a, a), (b, b), (a, b)))
    size = np.sqrt(aa * bb)
    return np.asarray(ab / np.where(size > 0, size, 1.0))


def _probabilities(n: int) -> Floats:
    return (plotted_ranks(n) + 1.0) / (n + 1)


def _is_sorted(values: Floats) -> bool:
    steps = np.diff(values)
    return bool(steps.any() and ((steps >= 0).all() or (steps <= 0).all()))
