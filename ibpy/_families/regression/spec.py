"""What the regression, the lifetimes and the maxima share: location + scale · error."""

import copy
from abc import abstractmethod
from dataclasses import replace
from typing import Any, TypeVar

import numpy as np

from ibpy._base import Floats, InputError
from ibpy._families.regression.data import CensoredData
from ibpy._families.regression.evidence import regression_evidence
from ibpy._families.regression.form import Form
from ibpy._families.regression.law import Parameters
from ibpy._families.regression.laws import Law
from ibpy._families.regression.matching import problem
from ibpy._families.regression.mle import CensoredMLE
from ibpy._families.regression.moments import require_mean, response_law
from ibpy._families.regression.notes import gap_notes, misfit_notes, tail_notes, value_notes
from ibpy._inference import Outcome
from ibpy._methods.problem import Problem
from ibpy._spec.evidence import Evidence, Simulations
from ibpy._spec.spec import Spec
from ibpy._tables import limits
from ibpy._tables.new_rows import FittedRows, read_rows
from ibpy._tables.sample import refuse
from ibpy._tables.sizes import check_size
from ibpy._tables.source import Source
from ibpy._tables.table import complete_rows

L = TypeVar("L", bound="LocationScale")


class LocationScale(Spec):
    """A subclass says how its response is read and written."""

    source: Source
    """A row for each unit."""
    data: CensoredData
    rows: FittedRows
    other_law: str
    """What to try if the errors have another shape."""
    data_notes: tuple[str, ...] = ()

    def adopt(self, source: Source, law: Law, logged: bool, scale_name: str = "sigma") -> Form:
        """Hold the rows of `source`, each as often as its count says, and return their form."""
        self.dropped, self.source = len(source.keep) - len(source.y), source
        if "counts" in source.extras:
            self.source = source.taken(_repeated(source.extras["counts"], len(source.columns)))
        form = Form.of(self.source, law, logged, scale_name)
        self.names = form.names
        self.central = "quantile" if logged else "observed_mean"
        self.untested = (scale_name, "df")
        self.rows = source.fitted_rows(
            replace(form.design, matrix=source.matrix), *source.kept_limits()
        )
        # The limits may be the user's own memory.
        self.source = replace(
            self.source,
            limits={
                k: v if limits.is_shared(v) else v.copy() for k, v in self.source.limits.items()
            },
        )
        return form

    def hold(self, data: CensoredData) -> None:
        """Check the data, and hold them."""
        terms = self.source.terms
        self.data = data.checked(terms.level_within if terms else None)
        self.data_notes = value_notes(data)

    def for_rows(self: L, complete: Any) -> tuple[L, Form]:
        """A copy for another response, of which the rows `complete` are not missing."""
        if len(complete) != self.nobs:
            raise InputError(f"y has {len(complete)} rows, but the model uses {self.nobs}.")
        spec, form = copy.copy(self), self.data.form
        if not complete.all():
            keep = complete_rows([("y", ~complete)], self.nobs, None)
            source = replace(self.source.taken(np.flatnonzero(keep)), extras={})
            form = spec.adopt(source, form.law, form.logged, form.scale_name)
        spec.dropped = int((~complete).sum())
        return spec, form

    def problem(self, estimator: str) -> Problem:
        found = problem(self.data, estimator)
        return replace(found, notes=self.data_notes + found.notes)

    def consistent(self, estimator: str) -> CensoredMLE:
        mle = CensoredMLE(self.data, estimator)
        mle.notes = self.data_notes + mle.notes
        return mle

    def log_likelihood(self) -> float:
        return CensoredMLE(self.data).log_likelihood

    def units(self) -> tuple[FittedRows, Floats]:
        y = self.y["time"].to_numpy() if self.y.ndim > 1 else self.y
        return self.source.fitted_rows(self.data.design, *self.source.kept_limits()), y

    def fitted(self, params: Floats) -> Floats:
        rows = read_rows(self.units()[0], None, None, None, True)
        require_mean(self.data.form, rows, "observed_mean")
        at = Parameters.split(params[None], self.data.form)
        law = response_law(*at.at(rows.matrix), rows.left, rows.right, at)
        return np.asarray(law.with_infinite_means(law.observed_mean())[0])

    def screen(self, params: Floats, outcome: Outcome) -> tuple[str, ...]:
        misfit = misfit_notes(self.data, params, self.other_law)
        return misfit + tail_notes(self.data, outcome) + gap_notes(self.data, outcome)

    def evidence(self, simulations: Simulations) -> Evidence:
        return regression_evidence(self.data, simulations, self.response_of)

    def simulate(self, params: Floats, rng: np.random.Generator) -> Any:
        return self.response_of(*self.data.scheme.record(self.data.form.latent(params, rng), rng))

    @abstractmethod
    def response_of(self, low: Floats, high: Floats) -> Any:
        """The response that says each latent value lies in its range."""

    def recorded(self, low: Floats, high: Floats) -> Floats:
        """In the response's units, the value that each finite range is rounded to."""
        form, scheme = self.data.form, self.data.scheme
        if not scheme.step:
            return form.in_units(high)
        return np.round(form.in_units(high) / scheme.step - 0.5) * scheme.step


def _repeated(counts: Floats, n_columns: int) -> Any:
    refuse((counts < 0) | (counts % 1 != 0), counts, "counts must be whole numbers of 0 or more")
    check_size("The table of units", int(min(counts.sum(), 1e18)), n_columns)
    return np.repeat(np.arange(len(counts)), counts.astype(int))
