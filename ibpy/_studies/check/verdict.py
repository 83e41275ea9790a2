"""From evidence to tail probabilities, one verdict and an envelope."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from ibpy._base import Floats
from ibpy._spec.evidence import Evidence
from ibpy._studies.check.reference import Reference, Regression
from ibpy._studies.check.result import LEVEL, Check

_GROSS = 4.0
"""An error at which a statistic is reported although the fit should have matched it."""


class _Test(NamedTuple):
    statistic: str
    observed: float
    lower: float
    upper: float
    pvalues: Floats
    """For the data and for each simulation, each among all of them."""
    sizes: Floats


def judge(evidence: Evidence, title: str, rng: np.random.Generator) -> Check:
    """Compare the data with the simulations."""
    regression = Regression(evidence.controls)

    def reference(values: Floats) -> Reference:
        return Reference(values, regression, evidence.linear, rng)

    tests = []
    for name, values in evidence.statistics.items():
        one = reference(values[:, None])
        errors = one.errors[:, 0]
        if one.matched[0] and abs(errors[0]) < _GROSS and name not in evidence.shown:
            continue
        lower, upper = (
            one.value(e)[0] for e in np.quantile(errors[1:], [LEVEL / 2, 1 - LEVEL / 2])
        )
        pvalues = np.minimum(1, 2 * np.minimum(_at_least(errors), _at_least(-errors)))
        tests.append(_Test(name, values[0], lower, upper, pvalues, np.abs(errors)))
    for name, members in evidence.families.items():
        if members:
            errors = np.abs(reference(np.column_stack(list(members.values()))).errors)
            tests.append(_largest(name.format(list(members)[errors[0].argmax()]), errors))

    panels = [reference(panel.values) for panel in evidence.quantiles]
    frames = []
    if panels:
        gap = _largest("largest QQ gap", np.abs(np.hstack([each.errors for each in panels])))
        tests.append(gap)
        for panel, each in zip(evidence.quantiles, panels, strict=True):
            columns = [panel.label, panel.probabilities, panel.values[0]]
            middle, low, high = (each.value(error) for error in (0.0, -gap.upper, gap.upper))
            # A sorted sample that stays inside also stays inside this monotone envelope.
            columns += [middle, np.maximum.accumulate(low), np.minimum.accumulate(high[::-1])[::-1]]
            frames.append(pd.DataFrame(dict(zip(_ENVELOPE, columns, strict=True))))
    envelope = pd.concat(frames, ignore_index=True) if frames else pd.DataFrame(columns=_ENVELOPE)
    table = pd.DataFrame(
        [(*test[:4], test.pvalues[0]) for test in tests],
        columns=["statistic", "observed", "lower", "upper", "p_value"],
    )
    n_simulations = len(evidence.controls) - 1
    return Check(title, table, envelope, _overall(tests), n_simulations, evidence.notes)


_ENVELOPE = ["series", "probability", "observed", "expected", "lower", "upper"]


def _at_least(values: Floats) -> Floats:
    """For each value, the share of all that are at least as large."""
    return (len(values) - np.searchsorted(np.sort(values), values)) / len(values)


def _largest(name: str, errors: Floats) -> _Test:
    sizes = errors.max(axis=1)
    return _Test(name, sizes[0], 0.0, np.quantile(sizes[1:], 1 - LEVEL), _at_least(sizes), sizes)


def _overall(tests: list[_Test]) -> float:
    """How often a simulation's sum of 1/p is as large as the data's.

    That sum finds one small p-value as a minimum would, and gains from several.
    """
    if not tests:
        return 1.0
    total = np.zeros(len(tests[0].pvalues))
    for test in tests:
        # A rank cannot tell a gross miss from a narrow one, so the most extreme row gains by its
        # lead over the next. For normal errors, that keeps its p-value uniform.
        lead = (test.sizes**2 - np.sort(test.sizes)[-2] ** 2) / 2
        total += np.exp(lead.clip(0, 100)) / test.pvalues
    return float(_at_least(total)[0])
