"""Evidence for grouped data, from the residuals within groups and from the groups' effects.

The data and each simulated response are described in the same way, with the weights of the fit and
with censored rows as they are recorded. The controls are the statistics that the fit matches.
"""

from collections.abc import Callable, Iterator
from typing import TypeAlias

import numpy as np

from ibpy._base import Floats
from ibpy._families.groups.effects import Effects
from ibpy._families.groups.reduction import sparse
from ibpy._families.groups.spec import GroupedSpec
from ibpy._families.groups.terms import RandomTerm, triangle
from ibpy._spec.evidence import CHUNK_CELLS, Evidence, Quantiles, Simulations, plotted_ranks

Found: TypeAlias = dict[tuple[str, ...], Floats]
"""A row for each response, under (name,) for a statistic, (family, member) for a member of a
family, ("QQ", label, count) for a panel, and () for the controls."""
_MOST_NAMED = 100
"""With more groups than this, only the most extreme statistic is kept, without its group."""


class Residuals:
    """V⁻¹(y - Xβ), with β refitted to each response, in units of each row's error."""

    def __init__(self, spec: GroupedSpec, params: Floats) -> None:
        self.spec, self.effects = spec, Effects(spec, params)
        self._covariance, self._X = self.effects.covariance(), spec.reduction.X
        self._weighted = self._solve(self._X)
        self._refit = np.linalg.inv(self._X.T @ self._weighted)

    def _solve(self, columns: Floats) -> Floats:
        Z = self.effects.Z
        return np.asarray(columns - Z @ (self._covariance @ (Z.T @ columns)))

    def of(self, responses: Floats) -> tuple[Floats, Floats]:
        """The residuals, and the score for β, with a row for each response."""
        solved = self._solve(((responses - self.effects.mean) * self.effects.weights).T).T
        score = solved @ self._X
        return solved - score @ self._refit @ self._weighted.T, score

    def bends(self) -> dict[str, Floats]:
        """By column: the part of its square that the columns cannot fit."""
        design, basis, found = self.spec.rows.design, np.linalg.qr(self._X)[0], {}
        for name, column in zip(design.columns, design.matrix.T, strict=True):
            if np.ptp(column) > 0:
                square = _unit(column - column.mean()) ** 2 * self.spec.reduction.weights
                left = square - basis @ (basis.T @ square)
                if left @ left > 1e-10 * (square @ square):
                    found[name] = _unit(left)
        return found


class Factor:
    """What differs between the groups of one factor. `varying` holds the fixed columns."""

    def __init__(self, terms: list[RandomTerm], varying: dict[str, Floats], p: int) -> None:
        self.terms, self.name, self.codes = terms, terms[0].factor, terms[0].codes
        n, self.sizes = len(self.codes), np.bincount(self.codes)
        self.members = sparse().csr_matrix((np.ones(n), self.codes, np.arange(n + 1)))
        self.has_shape = len(self.sizes) >= min(p + 4, 10)
        self.slopes, own = {}, {name for term in terms for name in term.design.columns}
        for name, column in varying.items():
            centred = column - self.means(column)[self.codes]
            if name not in own and np.abs(centred).max() > 1e-9 * np.ptp(column):
                self.slopes[name] = _unit(centred)

    def means(self, values: Floats) -> Floats:
        return np.asarray(values @ self.members / self.sizes)

    def controls(self, raw: Floats) -> Iterator[Floats]:
        for term in self.terms:
            whitened = term.design.matrix @ term.design.whitener
            sums = [(raw * column) @ self.members for column in whitened.T]
            for i, j in zip(*triangle(term.width), strict=True):
                yield (sums[i] * sums[j]).sum(axis=1)

    def describe(self, z: Floats) -> Found:
        # The cube root of a mean square is nearly normal.
        spreads = (np.cbrt(self.means(z * z)) - 1) * np.sqrt(self.sizes)
        found = _by_group(f"spread, worst {_escaped(self.name)}", self.terms[0].labels, spreads)
        found[f"unequal spread between groups of {self.name}",] = np.square(spreads).sum(axis=1)
        for name, column in self.slopes.items():
            key = "slopes differ between groups, worst: {}", f"{name} by {self.name}"
            found[key] = np.square((z * column) @ self.members).mean(axis=1)
        for term in self.terms if self.has_shape else ():
            for name, column in zip(term.design.columns, term.design.matrix.T, strict=True):
                label = f"effects of {self.name}" + ("" if term.is_intercept else f": {name}")
                found |= _shape(_unit((z * column) @ self.members), label, tails=False)
        return found


def mixed_evidence(spec: GroupedSpec, simulations: Simulations) -> Evidence:
    """The shape of the errors and of the effects, and what differs between groups."""
    params = simulations.fitted()
    residuals, design = Residuals(spec, params), spec.rows.design
    bends, mean = residuals.bends(), residuals.effects.mean
    varying = {c: x for c, x in zip(design.columns, design.matrix.T, strict=True) if np.ptp(x) > 0}
    factors = [
        Factor([term for term in spec.terms if term.factor == name], varying, spec.p)
        for name in dict.fromkeys(term.factor for term in spec.terms)
    ]
    finest = max(factors, key=lambda factor: len(factor.sizes))
    order = np.argsort(finest.codes, kind="stable")
    pairs = np.flatnonzero(np.diff(finest.codes[order]) == 0)

    def describe(responses: Floats) -> Found:
        raw, score = residuals.of(responses)
        z, forms = _unit(raw), [form for factor in factors for form in factor.controls(raw)]
        found, squares = _shape(z, "residuals"), z * z
        found[()] = np.column_stack([score, np.square(raw).sum(axis=1), *forms])
        for factor in factors:
            found |= factor.describe(z)
        found |= {("curvature, worst column: {}", c): z @ w for c, w in bends.items()}
        for name, column in varying.items():
            found["spread, worst column: {}", name] = squares @ _unit(column - column.mean())
        if len(varying) > 1 and np.ptp(mean) > 0:
            found["spread along the fit",] = squares @ _unit(mean - mean.mean())
        levels = _unit(finest.means(z) * finest.sizes)[:, finest.codes]
        found["spread along the groups' effects",] = (squares * levels).mean(axis=1)
        if len(pairs):
            products = z[:, order[pairs]] * z[:, order[pairs + 1]]
            found["correlation of successive rows in a group",] = products.mean(axis=1)
        if spec.limited:
            found["share censored",] = spec.censored(responses).mean(axis=1)
        return found

    return _evidence(spec, params, simulations, describe)


def meta_evidence(spec: GroupedSpec, variances: Floats, simulations: Simulations) -> Evidence:
    """The shape of the studies' residuals, and whether small studies differ from large ones."""
    params = simulations.fitted()
    residuals, errors = Residuals(spec, params), np.sqrt(variances)
    bends, widening = residuals.bends(), np.hypot(1, params[-1] / errors)
    smallness = _unit(errors - errors.mean()) if np.ptp(errors) > 1e-9 * errors.max() else None

    def describe(responses: Floats) -> Found:
        raw, score = residuals.of(responses)
        z = _unit(raw * widening)
        found: Found = {(): np.column_stack([score, np.square(raw / errors).sum(axis=1)])}
        if spec.nobs < spec.p + 2:
            return found
        found |= _shape(z, "residuals") | _by_group("worst study", spec.terms[0].labels, z)
        found |= {("curvature, worst column: {}", c): _unit(raw) @ w for c, w in bends.items()}
        if smallness is not None:
            found["small studies differ (funnel asymmetry)",] = _unit(raw / errors) @ smallness
            found["spread along the standard errors",] = np.square(z) @ smallness
        return found

    return _evidence(spec, params, simulations, describe)


def _evidence(
    spec: GroupedSpec, params: Floats, simulations: Simulations, describe: Callable[[Floats], Found]
) -> Evidence:
    parts, step = [describe(spec.y[None])], max(1, CHUNK_CELLS // spec.nobs)
    for first in range(0, simulations.count, step):
        responses = spec.responses(params, min(step, simulations.count - first), simulations.rng)
        parts.append(describe(responses))
        if simulations.watch is not None:
            for response in responses:
                simulations.watch(response)
    found = {key: np.concatenate([part[key] for part in parts]) for key in parts[0]}
    evidence = Evidence({}, [], found.pop(()), shown=("share censored", *simulations.extra))
    for (name, *member), values in found.items():
        if not member:
            evidence.statistics[name] = values
        elif name == "QQ":
            count = int(member[1])
            shares = (plotted_ranks(count) + 1.0) / (count + 1)
            evidence.quantiles.append(Quantiles(member[0], shares, values))
        else:
            evidence.families.setdefault(name, {})[member[0]] = values
    evidence.statistics.update(simulations.extra)
    return evidence


def _unit(values: Floats) -> Floats:
    """With a mean square of 1 along the last axis."""
    values = values / np.maximum(np.abs(values).max(axis=-1, keepdims=True), 1e-300)
    size = np.sqrt(np.square(values).mean(axis=-1, keepdims=True))
    return np.asarray(values / np.maximum(size, 1e-300))


def _shape(z: Floats, label: str, tails: bool = True) -> Found:
    count, squares = z.shape[1], z * z
    found: Found = {("QQ", label, str(count)): np.sort(z, axis=1)[:, plotted_ranks(count)]}
    found[f"skewness of {label}",] = (squares * z).mean(axis=1)
    if tails:
        found[f"tail weight of {label}",] = (squares * squares).mean(axis=1) - 3
    return found


def _by_group(name: str, labels: tuple[str, ...], values: Floats) -> Found:
    if len(labels) > _MOST_NAMED or len(set(labels)) < len(labels):
        return {(name.format(),): np.abs(values).max(axis=1)}
    return {(f"{name}: {{}}", g): column for g, column in zip(labels, values.T, strict=True)}


def _escaped(text: str) -> str:
    return text.replace("{", "{{").replace("}", "}}")
