"""A censored regression with its data."""

import math
from typing import Any

import numpy as np

from ibpy._base import Floats, InputError, valid, warn
from ibpy._families.regression.form import Form
from ibpy._families.regression.laws import Law, Logistic, Student
from ibpy._families.regression.responses import (
    bin_values,
    binned_data,
    checked_bins,
    inner_values,
    measured_data,
)
from ibpy._families.regression.spec import LocationScale
from ibpy._r.terms import r_source, source_record
from ibpy._tables import limits
from ibpy._tables.columns import as_floats
from ibpy._tables.source import Source
from ibpy._tables.table import require_finite

_ERRORS = ("t", "normal", "logistic")


class RegressionSpec(LocationScale):
    kind = "censreg"
    consistent_estimators = ("mle", "smncensreg")
    other_law = 'Try other errors=, or transform="log" for a response that is skewed to the right.'

    def __init__(
        self,
        source: Source,
        errors: str = "t",
        df: float | None = None,
        transform: str | None = None,
        resolution: float | None = None,
        bins: Any = None,
    ) -> None:
        law, name = _law(errors, df)
        logged = transform is not None and bool(valid.choice(transform, "transform", ("log",)))
        self.title = f"Censored regression{' of the logarithm' * logged}, {name}"
        self.bins = None if bins is None else checked_bins(bins, logged)
        self._options = {
            "errors": errors,
            "df": df,
            "transform": transform,
            "resolution": resolution,
            "bins": self.bins,
        }
        require_finite(source.y, "The response", source.keep)
        form = self.adopt(source, law, logged)
        self.read(form, self.source.y, self.source.keep)
        plain = self.data.scheme.is_plain and isinstance(law, Student)
        self.estimators = ("censored", "naive") if plain else ("censored",)
        left, right = self._limits
        _warn_of_censoring(self.y, left, right, source.missing_responses)

    @property
    def df(self) -> float | None:
        """Of t or normal errors: None where it is estimated."""
        law = self.data.form.law
        return None if law.eta is None else float(law.shown(law.eta))

    def adopt(self, source: Source, law: Law, logged: bool, scale_name: str = "sigma") -> Form:
        form = super().adopt(source, law, logged, scale_name)
        left, right = self.source.kept_limits()
        self._limits = left, right
        return form

    def read(self, form: Form, y: Floats, keep: Any) -> None:
        """Take over a response, which is finite."""
        (left, right), resolution = self._limits, self._options["resolution"]
        self.y = y
        if self.bins is None:
            self.hold(measured_data(form, y, left, right, resolution, keep))
        elif resolution is not None or np.isfinite(left).any() or np.isfinite(right).any():
            raise InputError(
                "bins= goes without left=, right= and resolution=: the first and the last bin are "
                "open already."
            )
        else:
            self.hold(binned_data(form, y, self.bins))

    def with_response(self, y: Any) -> "RegressionSpec":
        response = as_floats(y if self.bins is None else inner_values(y), "y")
        complete = ~np.isnan(response)
        spec, form = self.for_rows(complete)
        require_finite(response[complete], "The response", complete)
        spec.read(form, response[complete], complete)
        return spec

    def response_of(self, low: Floats, high: Floats) -> Floats:
        if self.bins is not None:
            return bin_values(self.bins, self.data.scheme, low)
        left, right = self._limits
        values = np.where(np.isinf(high), right, self.recorded(low, high))
        return np.where(np.isinf(low) & (high <= self.data.left), left, values)

    def facts(self) -> dict[str, str]:
        data, facts = self.data, super().facts()
        left, right = (np.count_nonzero(np.isinf(end)) for end in (data.low, data.high))
        facts["Censored"] = (
            f"{left + right} ({(left + right) / self.nobs:.0%}): {left} left, {right} right"
        )
        if self.bins is not None:
            facts["Bins"] = (
                f"{len(self.bins) + 1}, of which the first and the last count as censored"
            )
        return facts | ({"Resolution": f"{data.scheme.step:g}"} if data.scheme.step else {})

    def record(self) -> dict[str, Any]:
        record = source_record(self.source, self.y, self.dropped)
        record["inputs"] |= self._options
        return record

    @classmethod
    def of_record(cls, y: Any, **inputs: Any) -> "RegressionSpec":
        options = {k: inputs.get(k) for k in ("df", "transform", "resolution", "bins")}
        spec = cls(r_source(y, inputs), inputs["errors"], **options)
        spec.dropped = inputs["dropped"]
        return spec


def _law(errors: object, df: Any) -> tuple[Law, str]:
    if valid.choice(errors, "errors", _ERRORS) != "t":
        if df is not None:
            raise InputError(f'df belongs to errors="t". {str(errors).title()} errors have none.')
        return Student() if errors == "normal" else Logistic(), f"{errors} errors"
    if df is None:
        return Student(None), "Student-t errors"
    if isinstance(df, float) and df == math.inf:
        return Student(), "normal errors"
    return Student(1 / valid.positive(df, "df")), f"Student-t errors (df = {df:g})"


def _warn_of_censoring(y: Floats, left: Floats, right: Floats, missing_responses: int) -> None:
    """Warn of censored rows left blank, and of limits that were written from the outcome."""
    sides = {"left": left, "right": right}
    limited = {side: np.count_nonzero(np.isfinite(limit)) for side, limit in sides.items()}
    censored = {side: np.count_nonzero(y == limit) for side, limit in sides.items()}
    for side, count in censored.items():
        if count == limited[side] >= 5:
            warn(
                f"All {count} rows that have a {side} limit are censored at it. If the other rows "
                "could have been censored too, the bootstrap intervals are wrong. "
                + limits.why_needed(side)
            )
    if missing_responses >= 3 and any(limited.values()) and not any(censored.values()):
        warn(
            f"No row is censored, and {missing_responses} rows with a missing response were "
            "dropped. If those are the censored rows, the fit is biased without them: set their "
            "response to the limit."
        )
