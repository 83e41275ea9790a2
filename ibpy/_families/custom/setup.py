"""Check a user's functions, find where to solve, and choose the solver that suits them."""

import functools
import time
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from ibpy._base import FitError, Floats, InputError
from ibpy._engine.builds import core
from ibpy._families.custom import kernels
from ibpy._families.custom.callbacks import Callbacks
from ibpy._families.custom.compiled import (
    addresses,
    is_compiled,
    is_jitted,
    is_low_level,
    uncompiled,
)
from ibpy._families.custom.equation import NOISES, Equation, UnidentifiedError
from ibpy._families.custom.initial import Initial, fit_initial
from ibpy._families.custom.problem import CallbackProblem
from ibpy._families.custom.replay import Replay, check_replay, check_rows, invert_samplers
from ibpy._families.custom.search import Site, distance, search
from ibpy._families.custom.survey import has_jumps, survey
from ibpy._families.custom.vectorized import call_size
from ibpy._inference import Points

ROUGH_TOLERANCE = 0.5
"""In standard errors for each parameter. One linear step then removes the mismatch that is left."""
_CALLS = 16
"""Vectorized calls in the first round of a batch. Its slowest draws then share their calls."""
_ADVICE = (
    "Give bounds where the statistics stop responding to a parameter, or choose statistics that "
    "move steadily with each one."
)
_ROUGH_NOTE = (
    "The statistics are not smooth in the parameters, so a derivative-free search matched them, "
    f"with a tolerance of {ROUGH_TOLERANCE} standard errors."
)
_ROUGH_ADVICE = f"The statistics may jump by more than the tolerance. {_ADVICE}"
_SCRAMBLED_ADVICE = (
    "The simulator is not smooth: its noise changes with the parameters, as a rejection sampler's "
    "does. So each draw is one linear step, and the intervals are only as good as a normal "
    "approximation. Draw a fixed number of uniforms, and transform them with a quantile function."
)


def custom_problem(
    callbacks: Callbacks, y: Any, start: Floats, lower: Floats, upper: Floats
) -> CallbackProblem:
    """The matching problem. It depends on the arguments alone, not on the seed of the fit."""
    with np.errstate(all="ignore"):  # trial points may overflow
        return _build(callbacks, y, start, lower, upper)


def _build(
    callbacks: Callbacks, y: Any, start: Floats, lower: Floats, upper: Floats
) -> CallbackProblem:
    initial = fit_initial(callbacks, y, start, lower, upper)
    starts = list(_starts(callbacks.names, initial, start, lower, upper))
    try:
        replay, equation, site, notes = _locate(callbacks, y, initial, starts, lower, upper)
    except (FitError, UnidentifiedError) as error:
        if initial.role == "estimate" or "estimate" not in callbacks.functions:
            raise
        # Far from the estimate, a score can be flat where the estimator is not.
        direct = Initial({}, "estimate", (), np.array(list(initial.estimate.values())))
        try:
            starts = [_locate(callbacks, y, direct, starts, lower, upper)[2].point]
        except (FitError, InputError):
            raise error from None
        replay, equation, site, notes = _locate(callbacks, y, initial, starts, lower, upper)
    compiled = isinstance(equation.kernel, kernels.CompiledKernel)
    unscored = "score" not in callbacks.functions
    problem = CallbackProblem(
        equation.kernel,
        equation.target,
        site.point,
        lower,
        upper,
        to_points=lambda theta: Points(callbacks.names, theta),
        initial=initial.estimate,
        notes=initial.notes + notes,
        advice=_ADVICE,
        scale=site.scale,
        paired=False,
        refitter=core.StatisticRefitter if unscored else None,
        threaded=compiled and unscored,
        compiled=compiled,
        batch=_CALLS * call_size(y, replay.count) if callbacks.rows else 1,
        equation=equation,
        explain=replay.explain,
        rebuild=functools.partial(custom_problem, callbacks, y, start, lower, upper),
    )
    return _choose_solver(problem, site)


def _starts(
    names: tuple[str, ...], initial: Initial, start: Floats, lower: Floats, upper: Floats
) -> Iterator[Floats]:
    """The user's start and, if it has the same names, the initial estimate: off the bounds."""
    points = [start]
    if set(names) <= set(initial.estimate):
        points.append(np.array([initial.estimate[name] for name in names]))
    for point in points:
        inside = (lower < start) & (start < upper)
        nudged = np.clip(point, lower, upper)
        margin = 0.01 * np.minimum(upper - lower, np.maximum(np.abs(nudged), 1.0))
        margin = np.where(inside, np.minimum(margin, 0.1 * np.abs(start - nudged)), margin)
        yield nudged + margin * (point <= lower) - margin * (point >= upper)


def _locate(
    callbacks: Callbacks,
    y: Any,
    initial: Initial,
    starts: list[Floats],
    lower: Floats,
    upper: Floats,
) -> tuple[Replay, Equation, Site, tuple[str, ...]]:
    replay = Replay(callbacks, y, initial.role, initial.extra, len(initial.target))
    working = [point for point in starts if replay.attempt(point.tolist(), 0) is not None]
    first = (working or starts)[0]
    check_replay(replay, first.tolist())
    replay, inverted = _with_inversion(replay, first, upper)
    kernel, slow = _kernel_for(replay, first.tolist())
    if is_jitted(callbacks.given["simulate"]) and inverted:
        slow = "So the simulator ran in Python, which is slower."
    label = callbacks.label(initial.role)
    equation = Equation(kernel, initial.target, lower, upper, callbacks.names, label)
    started = time.perf_counter()
    distances = [distance(equation, point) for point in working]
    if isinstance(kernel, kernels.CompiledKernel):
        kernel.set_cost((time.perf_counter() - started) * 1e9 / (NOISES * len(starts)))
    error: Exception | None = None
    for index in np.argsort(distances, kind="stable"):
        if distances[index] == np.inf:
            break
        try:
            site = search(equation, working[index], starts[0])
        except UnidentifiedError as unidentified:
            error = error or unidentified
            continue
        if site.missed < 5 and not _is_impossible(equation, site):
            return replay, equation, site, tuple(filter(None, [inverted, slow]))
        error = error or _out_of_reach(equation, replay, site)
    if error is None:
        for key in range(NOISES):
            replay.explain(first.tolist(), key)
        raise FitError(f"{label} overflows on data simulated at {equation.show(first)}.")
    raise error


def _with_inversion(replay: Replay, point: Floats, upper: Floats) -> tuple[Replay, str]:
    """A replay whose rejection samplers are inverted if they need it, and a note if so."""
    callbacks = replay.callbacks
    simulate, estimate, score = callbacks.given.values()
    if callbacks.rows is not None:  # its generator has no other kind
        check_rows(replay, point, upper)
        return replay, ""
    if is_low_level(simulate):
        return replay, ""
    tried = replay
    if is_jitted(simulate):  # only in Python can a generator replace its samplers
        plain = uncompiled(simulate, callbacks.names)
        callbacks = Callbacks(callbacks.names, plain, estimate, score, False)
        tried = Replay(callbacks, replay.y, replay.role, replay.extra, replay.count)
    note = invert_samplers(tried, point, upper)
    return (tried if note else replay), note


def _is_impossible(equation: Equation, site: Site) -> bool:
    """Whether a bound keeps some statistic further from its target than chance could explain."""
    point, room = site.point, np.minimum(site.point - equation.lower, equation.upper - site.point)
    if (room > 3 * site.scale).all():
        return False
    cloud = equation.cloud(point)
    spread, gap = np.ptp(cloud, axis=0), np.abs(equation.target - cloud.mean(axis=0))
    return bool(((gap > 1e3 * spread) & (spread > 1e-13 * np.abs(cloud[0]))).any())


def _out_of_reach(equation: Equation, replay: Replay, site: Site) -> Exception:
    failure = equation.kernel.last_failure
    if failure is not None and (np.abs(failure[0] - site.point) < 3 * site.scale).all():
        try:
            replay.explain(*failure)
        except InputError as error:
            return error
    found, wanted = (
        ", ".join(f"{value:.4g}" for value in values[:6])
        for values in (equation.cloud(site.point).mean(axis=0), equation.target)
    )
    return FitError(
        f"No parameters were found at which {equation.label} gives its value on y, ({wanted}). "
        f"The nearest were {equation.show(site.point)}, with ({found}). Check that the model can "
        "produce data like y, try another start, or give bounds."
    )


def _choose_solver(problem: CallbackProblem, site: Site) -> CallbackProblem:
    equation = problem.equation
    p, m = len(site.point), len(equation.target)
    equation.keep_inside(site.scale)
    # With spare statistics, their covariance sets the weights and not only the units.
    sampled = 32 if m == p else 60 + 20 * m
    problem = replace(problem, sampled=sampled)
    rough = has_jumps(equation, site)
    if not rough and m == p and site.condition < 10:
        equation.kernel.use_differences(1e-3)
        return problem
    found = survey(equation, site, 32 if rough else NOISES, max(sampled, 3 * m + 16), rough)
    scrambled = rough and found is not None and found.is_scrambled(0.5)
    if scrambled and found is not None:
        found = survey(equation, replace(site, point=found.point), 400, 400, rough)
        scrambled = found is not None and found.is_scrambled()
    if found is None:
        if equation.kernel.last_failure is not None:
            problem.explain(*equation.kernel.last_failure)
        raise FitError(f"{equation.label} overflows near {equation.show(site.point)}.")
    warnings: tuple[str, ...] = ()
    if m > p and found.misfit > 40 + 4 * (m - p):
        warnings += (
            f"No parameters reproduce all {m} statistics at once: the nearest miss them by "
            f"{found.misfit**0.5:.0f} standard errors. The model may not suit the data.",
        )
    problem = replace(problem, start=found.point, notes=problem.notes + warnings, warnings=warnings)
    if not rough:
        correlated = float((found.errors / site.scale).max())
        equation.kernel.use_differences(float(np.clip(1e-2 / correlated**2, 1e-7, 1e-3)))
        return problem
    equation.kernel.use_slopes(found.slopes, scrambled)
    return replace(
        problem,
        notes=problem.notes if scrambled else (*problem.notes, _ROUGH_NOTE),
        advice=_SCRAMBLED_ADVICE if scrambled else _ROUGH_ADVICE,
        tolerance=ROUGH_TOLERANCE,
        least_averaged=400 if scrambled else 0,
        is_rough=True,
    )


def _kernel_for(replay: "Replay", values: list[float]) -> tuple[kernels.CallbackKernel, str]:
    """The fastest kernel for the callbacks, which work at `values`, and a note if that is slow."""
    given = replay.callbacks.given
    simulate, statistic = given["simulate"], given[replay.role]
    shape = replay.attempt, replay.explain, len(values), replay.count
    if replay.callbacks.rows is not None:
        batches = kernels.BatchKernel(*shape)
        batches.bind(replay.many)
        return batches, ""
    if is_low_level(simulate) and is_low_level(statistic):
        kernel = kernels.LowLevelKernel(*shape)
        estimate = replay.extra[0] if replay.extra else None
        kernel.bind(addresses(simulate), addresses(statistic), estimate, np.size(replay.y))
        return kernel, ""
    reason = f"simulate and {replay.role} are not compiled in the same way"
    if is_jitted(simulate) and is_jitted(statistic):
        from ibpy._families.custom.fused import fused_kernel

        fused = fused_kernel(replay, values)
        if not isinstance(fused, str):
            return fused, ""
        reason = fused
    slow = is_compiled(simulate) or is_compiled(statistic)
    note = f"The callbacks ran through Python, which is slower, because {reason}."
    return kernels.CallbackKernel(*shape), note if slow else ""
