"""A mixed model with its data."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ibpy._base import Floats, InputError, warn
from ibpy._families.groups import kernels
from ibpy._families.groups.evidence import mixed_evidence
from ibpy._families.groups.formula import missing_advice
from ibpy._families.groups.predictions import mean_response
from ibpy._families.groups.reduction import Reduction
from ibpy._families.groups.spec import GroupedSpec
from ibpy._families.groups.terms import INTERCEPT, WIDEST, RandomTerm, group_codes, spans
from ibpy._r.terms import r_source
from ibpy._r.wire import as_column, as_list
from ibpy._spec.evidence import Evidence, Simulations
from ibpy._tables import limits, slips
from ibpy._tables.columns import as_floats, as_series, is_missing
from ibpy._tables.design import Design, is_indicator, require_rows
from ibpy._tables.matrix import column_gaps, matrix_table, stacked
from ibpy._tables.source import Source, matrix_source
from ibpy._tables.table import complete_rows, quoted


class MixedSpec(GroupedSpec):
    """A linear mixed model whose response may be censored."""

    kind = "mixed"

    def __init__(self, source: Source, terms: Sequence[RandomTerm]) -> None:
        self._adopt(source, terms)
        low, high, rows = float(self.y.min()), float(self.y.max()), self.rows
        limits.warn_of_pile(self.y, low, rows.left, "left")
        limits.warn_of_pile(self.y, high, rows.right, "right")
        for side, limit in {"left": rows.left, "right": rows.right}.items():
            if np.count_nonzero(self.y == limit) == np.count_nonzero(np.isfinite(limit)) >= 5:
                warn(
                    f"Every row that has a {side} limit is censored at it. If the other rows could "
                    f"have been censored too, the intervals are wrong. {limits.why_needed(side)}"
                )

    def _adopt(self, source: Source, terms: Sequence[RandomTerm]) -> None:
        names = [name for term in terms for name in term.names]
        if repeated := [name for name, count in Counter(names).items() if count > 1]:
            raise InputError(
                f"{quoted(repeated)} stands in more than one random term. (x | g) includes the "
                "intercept: for the slope alone, write (0 + x | g)."
            )
        self.hold(source, (*names, "sigma"), 2)
        for term in terms:
            _require_replication(term)
        self.reduction = Reduction(self.rows.design, terms)
        _require_identified(self.reduction, self.names[self.p :])
        self.title = "Censored mixed regression" if self.limited else "Mixed regression"
        self.calibrates = self.limited or any(term.width > 1 for term in terms)
        self.check_response(source.keep)

    def adopt_rows(self, source: Source, keep: Any) -> None:
        self._adopt(source, [term.within(keep) for term in self.terms])

    def check_response(self, keep: Any) -> None:
        super().check_response(keep)
        y, rows, spread = self.y, self.rows, float(np.ptp(self.y))
        if self.limited:
            limits.snap(y, rows.left, "left", spread, keep)
            limits.snap(y, rows.right, "right", spread, keep)
            self._require_uncensored(self.censored(y))
        if spread == 0:
            raise InputError(f"The response is constant, at {y[0]:g}.")
        if self.reduction.reduce(y)[2] <= 1e-18 * self.nobs * max(spread, 1e-5 * abs(y[0])) ** 2:
            raise InputError(
                "The columns and the groups fit the response exactly, so there is no error within "
                "groups to measure. If the response has one value for each group, keep one row of "
                "each and use CensoredRegression."
            )

    def _require_uncensored(self, censored: Any) -> None:
        """Refuse uncensored rows that leave a coefficient without a finite limit."""
        design, observed = self.rows.design, self.nobs - int(np.count_nonzero(censored))
        if observed == 0:
            raise InputError(
                f"All {self.nobs} rows are censored: there is nothing to estimate from."
            )
        found = f"Only {observed} of the {self.nobs} rows are uncensored."
        require_rows(observed, self.p + 2, self.p, found)
        sizes, directions = np.linalg.svd(self.reduction.X[~censored], full_matrices=False)[1:]
        if sizes[-1] > 1e-7 * sizes[0]:
            return
        level = self.rows.terms.level_within(censored) if self.rows.terms else None
        for name, column in zip(design.columns, design.matrix.T, strict=True):
            for value in (1, 0) if is_indicator(column) else ():
                level = level or (f"{name} = {value}" if censored[column == value].all() else None)
        weights = np.abs(design.whitener @ directions[-1]) * np.abs(design.matrix).max(axis=0)
        loose = np.array(design.columns)[weights > 1e-6 * weights.max()]
        raise InputError(
            f"Every row with {level} is censored, so its coefficient has no finite limit on one "
            "side. Merge that level with another, or leave its rows out."
            if level
            else f"The uncensored rows do not determine the coefficients of {quoted(loose)}. "
            "Remove a column, or merge levels."
        )

    def evidence(self, simulations: Simulations) -> Evidence:
        return mixed_evidence(self, simulations)

    def fitted(self, params: Floats) -> Floats:
        return mean_response(self, params)

    def facts(self) -> dict[str, str]:
        groups = {}
        for term in self.terms:
            sizes = np.bincount(term.codes)
            rows = " to ".join(map(str, dict.fromkeys([sizes.min(), sizes.max()])))
            groups[term.factor] = f"{len(sizes)} of {term.factor} ({rows} rows each)"
        facts = {**super().facts(), "Groups": ", ".join(groups.values())}
        if self.limited:
            left, right = (np.count_nonzero(self.y == x) for x in (self.rows.left, self.rows.right))
            share = (left + right) / self.nobs
            facts["Censored"] = f"{left + right} ({share:.0%}): {left} left, {right} right"
        return facts

    def record(self) -> dict[str, Any]:
        record = self.fixed_record()
        for side, limit in {"left": self.rows.left, "right": self.rows.right}.items():
            record["inputs"][side] = limit[0] if limits.is_shared(limit) else limit
        record["inputs"]["random"] = [
            {
                "factor": term.factor,
                "codes": term.codes,
                "labels": list(term.labels),
                "Z": term.design.matrix,
                "columns": list(term.design.columns),
            }
            for term in self.terms
        ]
        sources = [term.source for term in self.terms]
        record["python"]["bars"] = [(s.design.matrix, s.design.columns, s.terms) for s in sources]
        return record

    @classmethod
    def of_record(cls, y: Any, **inputs: Any) -> "MixedSpec":
        source, terms = r_source(y, inputs), []
        for sent in inputs["random"]:
            codes = np.asarray(as_column(sent["codes"]), np.intp)[source.keep]
            columns = np.array(sent["Z"], float)[source.keep], tuple(as_list(sent["columns"]))
            terms.append(RandomTerm.of(sent["factor"], codes, as_list(sent["labels"]), *columns))
        for k, (matrix, names, formula) in enumerate(inputs.get("bars", ())):
            bar = replace(terms[k].source, design=Design.of(matrix, names), terms=formula)
            terms[k] = replace(terms[k], source=bar)
        spec = cls(source, terms)
        spec.dropped = inputs["dropped"]
        return spec


def array_source(
    y: Any, X: Any, groups: Any, slopes: Any, left: Any, right: Any, missing: str
) -> tuple[Source, list[RandomTerm]]:
    """A random intercept for `groups`, and random slopes for the columns of `slopes`."""
    response, labels = as_floats(y, "y"), as_series(groups, "groups")
    table = None if slopes is None else matrix_table(slopes, "slopes")
    gaps = [("groups", is_missing(labels)), *(column_gaps(table) if table else ())]
    if len(response) != len(labels):
        raise InputError(f"y has {len(response)} rows, but groups has {len(labels)}.")
    known = complete_rows(gaps, len(labels), missing_advice(missing))
    slips.warn_of_reordered_index({"y": y, "X": X, "groups": groups, "slopes": slopes})
    source = matrix_source(np.where(known, response, np.nan), X, left, right, missing)
    matrix, columns = np.ones((len(source.y), 1)), (INTERCEPT, *(table.names if table else ()))
    if table is not None:
        matrix = np.hstack([matrix, stacked(table, source.keep)])
    name = getattr(groups, "name", None)
    factor = name if isinstance(name, str) and name else "group"
    return source, [RandomTerm.of(factor, *group_codes([labels[source.keep]]), matrix, columns)]


def _require_replication(term: RandomTerm) -> None:
    groups = len(term.labels)
    if groups == len(term.codes) and term.is_intercept:
        raise InputError(
            f"Every group of {term.factor!r} has one row, so the variation between groups cannot "
            "be told from sigma. Remove that term. For estimates with known variances, use "
            "MetaAnalysis."
        )
    if term.width > min(WIDEST, groups - 1):
        raise InputError(
            f"{term.factor!r} has {groups} groups and {term.width} correlated effects, but a term "
            f"may have at most {WIDEST}, and fewer than it has groups. Remove columns from it, or "
            "their correlations with ||."
        )


def _require_identified(reduction: Reduction, names: tuple[str, ...]) -> None:
    """Refuse a design whose information about the variances is singular."""
    terms = reduction.terms
    if reduction.spare == 0:
        raise InputError(
            f"The {len(reduction.X)} rows are too few: the fixed columns and the effects of "
            f"{quoted(dict.fromkeys(term.factor for term in terms))} fit any response exactly, "
            "which leaves nothing to estimate sigma from. Remove a random term."
        )
    blocks, zeros = reduction.blocks(), np.zeros(len(names) - 1)
    free, information = (
        kernels.GroupsLikelihood(blocks, np.zeros(reduction.r), 1.0, restricted).settle(zeros)[4]
        for restricted in (False, True)
    )
    roots = np.sqrt(free.diagonal().clip(1e-100))
    sizes, directions = np.linalg.eigh(information / roots / roots[:, None])
    if sizes[0] > 1e-10:
        return
    loose = np.abs(directions[:, 0]) > 1e-3
    involved = [t for t, span in zip(terms, spans(terms), strict=True) if loose[span].any()]
    if len(involved) > 1:
        raise InputError(
            f"The random terms behind {quoted(term.names[0] for term in involved)} divide the rows "
            "in the same way, so their variances cannot be told apart. Remove one."
        )
    raise InputError(
        f"The design cannot estimate {quoted(involved[0].names)}. Either the fixed columns already "
        f"give each group of {involved[0].factor!r} a coefficient of its own, or a random slope's "
        "column does not vary within groups. Remove one of them."
    )
