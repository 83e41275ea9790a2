"""The paper's baseline: intervals from the R package SMNCensReg."""

import math
from contextlib import suppress
from dataclasses import replace

import numpy as np

from ibpy._base import Codes, FitError, Floats, InputError, Run, Seed, seed_from, valid, warn
from ibpy._engine.threads import progress_bar
from ibpy._families.regression.em import EM, EMFit
from ibpy._families.regression.laws import Student
from ibpy._families.regression.model import CensoredRegression
from ibpy._families.regression.regression import RegressionSpec
from ibpy._families.regression.result import RegressionResult
from ibpy._inference import FAILED, MATCHED, UNMATCHED, Outcome, Points
from ibpy._methods.asymptotic import Wald
from ibpy._methods.percentile import Percentile
from ibpy._methods.rival import failure_notes
from ibpy._methods.tangents import Tangents
from ibpy._spec.fronts import spec_of


def smncensreg(
    model: CensoredRegression,
    method: str = "asymptotic",
    *,
    n_resamples: int = 999,
    rng: Seed = None,
    error: float = 1e-4,
    iter_max: int = 300,
    progress: bool | None = None,
) -> RegressionResult:
    """Fit a censored regression by the EM algorithm of the R package SMNCensReg.

    It needs R, rpy2 and that package. ``fit(method=..., estimator="smncensreg")`` computes the same
    baseline without them, and far faster.

    Parameters
    ----------
    model : CensoredRegression
        With limits on one side at most, and either normal errors or an estimated df.
    method : {"asymptotic", "percentile"}
        The package's standard errors, or a parametric bootstrap that runs it on each replicate.
    n_resamples, rng, progress
        For the bootstrap, as in `Model.fit`.
    error, iter_max
        The package's ``error`` and ``iter.max``, with its defaults. An EM that reaches `iter_max`
        gives a warning. A replicate that does is kept, with the status "unmatched".

    Notes
    -----
    The package gives no covariances and no standard error for df. Those come from the native fit.

    Examples
    --------
    >>> import ibpy
    >>> model = ibpy.CensoredRegression.from_formula("wage ~ educ", ibpy.datasets.mroz(), left=0)
    >>> ibpy.rbridge.smncensreg(model).params.round(1)["educ"].item()  # doctest: +SKIP
    0.6
    """
    valid.choice(method, "method", ("asymptotic", "percentile"))
    spec = spec_of(model) if isinstance(model, CensoredRegression) else None
    if not isinstance(spec, RegressionSpec):
        raise InputError(f"SMNCensReg fits a CensoredRegression, not {type(model).__name__}.")
    form, scheme = spec.data.form, spec.data.scheme
    further = form.scale, form.offset is not None, form.logged, not scheme.is_plain
    if any(further) or not isinstance(form.law, Student):
        raise InputError(
            "SMNCensReg has no logistic errors, scale=, offset(), transform=, bins= or resolution=."
        )
    side = _censored_side(spec)
    settings = valid.positive(error, "error"), valid.whole(iter_max, "iter_max")
    run = Run.checked(n_resamples, seed_from(rng), 1, progress)
    valid.check_draw_cells(run.n_resamples, len(spec.names))
    em = EM(spec.data, side, spec.df == math.inf, *settings)
    found = em.fit(spec.data.y)
    notes = [f"Log-likelihood {found.log_likelihood:.6f}, after {found.iterations} EM iterations."]
    if found.gave_up:
        notes.append(
            f"SMNCensReg's EM gave up at iter_max={em.iter_max}, so its estimate is not the "
            "maximum. Raise iter_max."
        )
        warn(notes[-1])
    point = Points(spec.names, found.params[None])
    rule: Wald | Percentile
    if method == "asymptotic":
        rule, status = Wald(point, _tangents(spec, found)), np.empty(0, np.uint8)
        notes.append(
            "The standard errors are SMNCensReg's. The correlations and any standard error of df, "
            "which it does not give, are from the native fit."
        )
    else:
        values, status = _replicates(spec, em, found.params, run)
        rule = Percentile(point, Points(point.names, values))
        notes += [*failure_notes(status), *_unfinished_notes(status, em.iter_max)]
    initial = dict(zip(point.names, found.params.tolist(), strict=True))
    outcome = Outcome(
        method, "SMNCensReg::CensReg.SMN", rule, status, initial, tuple(notes), run.seed
    )
    return RegressionResult(model, replace(outcome, untested=spec.untested))


def _censored_side(spec: RegressionSpec) -> str:
    """The side of the limits. Refuse what the package cannot fit."""
    native = 'The native fit(method="asymptotic") can.'
    left, right = (np.isfinite(limit).any() for limit in (spec.data.left, spec.data.right))
    if left and right:
        raise InputError(f"SMNCensReg cannot take both left and right limits. {native}")
    if spec.df not in (None, math.inf):
        raise InputError(f"SMNCensReg cannot hold df fixed at {spec.df:g}. {native}")
    return "right" if right else "left"


def _tangents(spec: RegressionSpec, found: EMFit) -> Tangents:
    """The native covariance of the same kind, rescaled to the package's standard errors."""
    if not (np.isfinite(found.errors) & (found.errors > 0)).all():
        raise FitError('SMNCensReg found no standard errors. Try method="percentile".')
    spread = spec.consistent("smncensreg").wald_tangents(0).movements()[0]
    given = slice(len(found.errors))
    spread[:, given] *= found.errors / np.linalg.norm(spread[:, given], axis=0)
    lower = np.full(len(found.params), -np.inf)
    lower[len(found.errors) - 1 :] = found.params[len(found.errors) - 1 :] / 2
    return Tangents.at(
        lambda theta: Points(spec.names, theta), found.params[None], spread[None], lower
    )


def _replicates(spec: RegressionSpec, em: EM, params: Floats, run: Run) -> tuple[Floats, Codes]:
    values = np.full((run.n_resamples, len(params)), np.nan)
    status = np.full(run.n_resamples, FAILED, np.uint8)
    with progress_bar(run.n_resamples, run.progress, "replicate") as show:
        for i in range(run.n_resamples):
            with suppress(FitError):
                found = em.fit(spec.simulate(params, run.generator(i)))
                values[i], status[i] = found.params, UNMATCHED if found.gave_up else MATCHED
            show(i + 1)
    if (status == FAILED).all():
        raise FitError(f"SMNCensReg failed on all {run.n_resamples} replicates.")
    return values, status


def _unfinished_notes(status: Codes, iter_max: int) -> list[str]:
    count = np.count_nonzero(status == UNMATCHED)
    if not count:
        return []
    message = (
        f"SMNCensReg's EM gave up at iter_max={iter_max} on {count} of {len(status)} replicates. "
        "They count as failed, but are kept at their last iterate. Raise iter_max."
    )
    warn(message)
    return [message]
