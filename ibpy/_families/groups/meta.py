"""A meta-analysis with its data."""

import re
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from scipy.special import chdtr, ndtri, stdtrit

from ibpy._base import Floats, InputError, Run, warn
from ibpy._families.groups.evidence import meta_evidence
from ibpy._families.groups.formula import missing_advice
from ibpy._families.groups.reduction import Reduction
from ibpy._families.groups.spec import GroupedSpec
from ibpy._families.groups.terms import INTERCEPT, RandomTerm
from ibpy._methods.implicit import Draws
from ibpy._r.terms import r_source
from ibpy._r.wire import as_column, as_list
from ibpy._spec.evidence import Evidence, Simulations
from ibpy._tables.columns import as_floats, as_series, first_rows
from ibpy._tables.design import require_magnitude
from ibpy._tables.source import Source
from ibpy._tables.table import complete_rows, require_finite

_LIKE_AN_ERROR = re.compile(r"(.*[\W_])?(sei?|se_?te|sem?|std?[\W_]?err(or)?s?)([\W_].*)?", re.I)
_WIDEST_RANGE = 1e12
_SHORTER = 0.9


class MetaSpec(GroupedSpec):
    """Estimates with known `variances`, around true effects whose deviation is tau."""

    kind = "meta"
    title = "Random-effects meta-analysis"
    advice = "Use fewer moderators."
    central = "mean"

    def __init__(
        self, source: Source, variances: Floats, labels: Sequence[str] | None, name: object = None
    ) -> None:
        """`variances` and `labels` are those of the rows used, and `name` is their column's."""
        self._adopt(source, variances, labels)
        self._warn_of_standard_errors(name)

    def _adopt(self, source: Source, variances: Floats, labels: Sequence[str] | None) -> None:
        n, keep = len(variances), source.keep
        require_finite(variances, "The variances", keep)
        if (variances <= 0).any():
            rows = np.flatnonzero(keep)[variances <= 0]
            raise InputError(
                f"The variances must be above 0, but are not in {len(rows)} of {n} rows "
                f"({first_rows(rows)}). Each is the square of an estimate's standard error."
            )
        self.hold(source, ("tau",), 1)
        require_magnitude(float(np.sqrt(variances.max())), "The root of the variances")
        if variances.max() > _WIDEST_RANGE * variances.min():
            raise InputError(
                f"The variances run from {variances.min():.3g} to {variances.max():.3g}, more than "
                f"a factor of {_WIDEST_RANGE:g}. Are all studies in the same units?"
            )
        labels = list(map(str, source.index[keep] if labels is None else labels))
        studies = RandomTerm.of("study", np.arange(n), labels, np.ones((n, 1)), (INTERCEPT,))
        self.variances = variances
        self.reduction = Reduction(self.rows.design, [studies], variances**-0.5)
        self.check_response(keep)

    def adopt_rows(self, source: Source, keep: Any) -> None:
        self._adopt(source, self.variances[keep], np.array(self.terms[0].labels)[keep].tolist())

    def _warn_of_standard_errors(self, name: object) -> None:
        advice = "If they are standard errors, give their squares."
        if isinstance(name, str) and _LIKE_AN_ERROR.fullmatch(name):
            warn(f"The variances come from {name!r}, which sounds like standard errors. {advice}")
            return
        df = self.nobs - self.p
        given, squared = (self.cochran_q(v) for v in (self.variances, self.variances**2))
        if chdtr(df, given) < 0.005 and (squared >= given or given < 1e-20):
            warn(
                "The estimates agree far better than their variances allow: Cochran's Q is "
                f"{given:.3g}, where at least about {df} is expected. {advice}"
            )

    def draw(self, estimator: str, run: Run) -> Draws:
        draws, df = super().draw(estimator, run), self.nobs - self.p
        q = self.cochran_q(self.variances)
        # With equal variances, this is the t interval's length over the common-effect interval's.
        if stdtrit(df, 0.975) * np.sqrt(q / df) > _SHORTER * ndtri(0.975):
            return draws
        note = (
            f"The studies agree better than their variances suggest: Cochran's Q is {q:.2g}, where "
            f"{df} is expected with tau = 0. The coefficients' intervals follow the studies' own "
            "scatter, as Hartung and Knapp's do, so they may be shorter than if tau were known to "
            'be 0. Report those of method="asymptotic" where they are longer.'
        )
        return replace(draws, notes=(*draws.notes, note))

    def cochran_q(self, variances: Floats) -> float:
        """The weighted squares about the fit with tau = 0."""
        weights = np.sqrt(variances.min() / variances)
        basis = np.linalg.qr(self.rows.design.matrix * weights[:, None])[0]
        residuals = self.y * weights - basis @ (basis.T @ (self.y * weights))
        return float(residuals @ residuals / variances.min())

    @property
    def typical_variance(self) -> float:
        """Higgins and Thompson's, with the moderators taken into account."""
        leverages = np.square(np.linalg.qr(self.reduction.X)[0]).sum(axis=1)
        return float((self.nobs - self.p) / ((1 - leverages) @ (1 / self.variances)))

    def evidence(self, simulations: Simulations) -> Evidence:
        return meta_evidence(self, self.variances, simulations)

    def fitted(self, params: Floats) -> Floats:
        return self.rows.design.matrix @ params[: self.p]

    def record(self) -> dict[str, Any]:
        record = self.fixed_record()
        record["inputs"] |= {"variances": self.variances, "studies": list(self.terms[0].labels)}
        return record

    @classmethod
    def of_record(cls, y: Any, **inputs: Any) -> "MetaSpec":
        source = r_source(y, inputs)
        variances = as_floats(as_column(inputs["variances"]), "variances")[source.keep]
        labels = np.array(as_list(inputs["studies"]))[source.keep].tolist()
        spec = cls(source, variances, labels, inputs.get("variances_name"))
        spec.dropped = inputs["dropped"]
        return spec


def meta_spec(
    read: Callable[[Floats], Source], variances: Any, name: object, labels: Any, missing: str
) -> MetaSpec:
    """`read` takes left limits, and so drops the rows in which those are missing."""
    values = as_floats(variances, "variances")
    absent = np.isnan(values)
    if len(values):
        complete_rows([("variances", absent)], len(values), missing_advice(missing))
    source = read(np.where(absent, np.nan, -np.inf))
    source = replace(source, limits={**source.limits, "left": -source.limits["right"]})
    if labels is not None:
        labels = as_series(labels, "labels")
        if len(labels) != len(values):
            raise InputError(f"labels has {len(labels)} rows, but variances has {len(values)}.")
        labels = list(labels[source.keep])
    return MetaSpec(source, values[source.keep], labels, name)
