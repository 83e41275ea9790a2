"""What a call may use of a checkpoint, which other releases may have written to."""

import os
from dataclasses import replace

import numpy as np

from ibpy._base import Floats, warn
from ibpy._studies.coverage import identity
from ibpy._studies.coverage.checkpoint import Checkpoint, attempts_in
from ibpy._studies.coverage.plan import Plan
from ibpy._studies.coverage.records import Records
from ibpy._studies.coverage.release import release


def resume(
    folder: "str | os.PathLike[str]", plan: Plan, total: int, seeded: bool
) -> tuple[Plan, Records, Checkpoint]:
    """The plan with its seed settled, the records to keep, and the place for the rest.

    Records are only ever added to ones that this release reproduces.
    """
    attempts, unused = attempts_in(folder)
    blank = Records.blank([], len(plan.methods), len(plan.quantities))
    if attempts and not seeded:
        plan = replace(plan, seed=int(attempts[0].study["seed"]))
    for attempt in attempts:
        if difference := identity.named_difference(plan, attempt.study, attempt.version):
            raise attempt.refusal(f"belongs to another study: {difference}")
    finished = []
    for attempt in reversed(attempts):
        saved, releases = attempt.read()
        own = release() in releases
        difference = identity.replayed_difference(plan, saved, thorough=not own)
        if len(saved.dataset) and not difference:
            return plan, saved, attempt
        same_design, changed = identity.compare_design(plan, attempt.design)
        if changed or (own and difference):
            raise attempt.refusal(
                f"belongs to another study: {difference if own and difference else changed}"
            )
        if not len(saved.dataset) and same_design:
            return plan, saved, attempt
        if same_design and np.isin(np.arange(total), saved.dataset).all():
            finished.append((saved, attempt))
    if finished:
        saved, attempt = finished[0]
        unchecked = "the design or a function" if attempt.design is None else "a function"
        warn(
            f"The study in {attempt.folder} was computed by an earlier release of ibpy, and this "
            "one gives other intervals. It comes back as it was saved. To compute it with this "
            f"release, or if you have changed {unchecked}, give another folder."
        )
        return plan, saved, attempt
    unused.start(plan)
    if attempts:
        warn(
            f"The study in {attempts[0].folder} was begun by an earlier release of ibpy, and this "
            f"one gives other intervals. So as not to mix them, it starts again in "
            f"{unused.folder}. The old files are kept."
        )
    return plan, blank, unused


def settled_params(
    folder: "str | os.PathLike[str]", names: tuple[str, ...], fitted: Floats
) -> Floats:
    """The truth for a study at a fit. Estimates move with the release, but a saved truth stays."""
    attempts, _ = attempts_in(folder)
    saved = dict(attempts[0].study["params"]) if attempts else {}
    if tuple(saved) != names or attempts[0].begun_by == release():
        return fitted
    values = np.array(list(saved.values()), float)
    if not np.allclose(values, fitted, rtol=1e-9, atol=0):
        warn(
            f"The study in {attempts[0].folder} was begun by an earlier release of ibpy, at other "
            "estimates than this fit's. It keeps those as its truth. If the data have changed, "
            "give another folder."
        )
    return values
