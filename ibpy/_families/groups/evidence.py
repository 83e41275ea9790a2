"""Evidence for grouped data, from the residuals within groups and from the groups' effects.

The data and each simulated response are described in the same way, with the weights of the fit and
with censored rows as they are recorded. The controls are the statistics that the fit matches.
"""

from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np

from ibpy._base import Floats
from ibpy._families.groups.effects import Effects
from ibpy._families.groups.reduction import sparse
from ibpy._families.groups.spec import GroupedSpec
from ibpy._families.groups.terms import RandomTerm, triangle
from ibpy._spec.evidence import CHUNK_CELLS, Evidence, Quantiles, Simulations, plotted_ranks

Found: TypeAlias = dict[tuple[str, ...], Floats]
"""A row for each response, under (name,) for a statistic, (family, member) for a member of a
family, ("QQ", label) for a panel, and () for the controls."""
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


def mixed_evidence(spec: GroupedSpec, simulations: Simulations) -> Evidence:
    """The shape of the errors and of the effects, and what differs between groups."""
    params = simulations.fitted()
    residuals, design = Residuals(spec, params), spec.rows.design
    bends, mean = residuals.bends(), residuals.effects.mean
    varying = {c: x for c, x in zip(design.columns, design.matrix.T, strict=True) if np.ptp(x) > 0}
    factors = {term.factor: term for term in spec.terms}
    members = {name: _indicator(term) for name, term in factors.items()}
    finest = max(spec.terms, key=lambda term: len(term.labels))
    order = np.argsort(finest.codes, kind="stable")
    neighbours = np.flatnonzero(np.diff(finest.codes[order]) == 0)
    own_slopes = {(term.factor, name) for term in spec.terms for name in term.design.columns}
    slopes = {}
    for factor, term in factors.items():
        for name, column in varying.items():
            centred = column - (column @ members[factor] / np.bincount(term.codes))[term.codes]
            if (factor, name) not in own_slopes and np.abs(centred).max() > 1e-9 * np.ptp(column):
                slopes[factor, name] = _unit(centred)

    def describe(responses: Floats) -> Found:
        raw, score = residuals.of(responses)
        z, found = _unit(raw), _shape(_unit(raw), "residuals")
        controls = [score, np.square(raw).sum(axis=1, keepdims=True)]
        for term in spec.terms:
            whitened = term.design.matrix @ term.design.whitener
            sums = [(raw * column) @ members[term.factor] for column in whitened.T]
            pairs = zip(*triangle(term.width), strict=True)
            controls += [(sums[i] * sums[j]).sum(axis=1, keepdims=True) for i, j in pairs]
            for name, column in zip(term.design.columns, term.design.matrix.T, strict=True):
                label = f"effects of {term.factor}" + ("" if term.is_intercept else f": {name}")
                effects = _unit((raw * column) @ members[term.factor])
                if len(term.labels) >= spec.p + 4 or len(term.labels) >= 10:
                    found |= _shape(effects, label, tails=False)
        for factor, term in factors.items():
            sizes, label = np.bincount(term.codes), _escaped(factor)
            squares = np.square(z) @ members[factor] / sizes
            found |= _by_group(
                f"spread, worst {label}", term.labels, (np.cbrt(squares) - 1) * sizes**0.5
            )
            found[f"unequal spread between groups of {factor}",] = (
                np.square(np.cbrt(squares) - 1) @ sizes
            )
        for (factor, name), column in slopes.items():
            sums = (z * column) @ members[factor]
            found["slopes differ between groups, worst: {}", f"{name} by {factor}"] = np.square(
                sums
            ).mean(axis=1)
        found |= {("curvature, worst column: {}", c): z @ w for c, w in bends.items()}
        for name, column in varying.items():
            found["spread, worst column: {}", name] = np.square(z) @ _unit(column - column.mean())
        if len(varying) > 1 and np.ptp(mean) > 0:
            found["spread along the fit",] = np.square(z) @ _unit(mean - mean.mean())
        levels = z @ members[finest.factor] / np.bincount(finest.codes)
        found["spread along the groups' effects",] = (
            np.square(z) * _unit(levels)[:, finest.codes]
        ).mean(axis=1)
        found["correlation of successive rows in a group",] = (
            z[:, order[neighbours]] * z[:, order[neighbours + 1]]
        ).sum(axis=1) / max(len(neighbours), 1)
        if spec.limited:
            censored = (responses == spec.rows.left) | (responses == spec.rows.right)
            found["share censored",] = censored.mean(axis=1)
        return found | {(): np.hstack(controls)}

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
        for response in responses if simulations.watch else ():
            simulations.watch(response)  # type: ignore[misc]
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


def _indicator(term: RandomTerm) -> Any:
    n = len(term.codes)
    return sparse().csr_matrix((np.ones(n), term.codes, np.arange(n + 1)))
