"""The options that say how a fit is run: its size, seed, threads and progress bar."""

import os
import sys
from dataclasses import dataclass

import numpy as np

from ibpy._base.errors import InputError
from ibpy._base.types import Seed
from ibpy._base.valid import whole

_LONG = 10.0


@dataclass(frozen=True)
class Run:
    """The checked options of one fit. `seed` is a 64-bit integer."""

    n_resamples: int
    seed: int
    workers: int
    progress: bool | None
    calibrate: bool | None = False
    stretch: float = 1.0
    """The fit's work over that of the step in hand, or 0 if an earlier step has forecast it."""
    faster: tuple[str, ...] = ()
    """What would speed this fit up, apart from fewer draws."""

    @classmethod
    def checked(
        cls,
        n_resamples: object,
        seed: int,
        workers: object,
        progress: object,
        calibrate: object = False,
    ) -> "Run":
        """From the arguments of `Model.fit`."""
        count = whole(n_resamples, "n_resamples")
        return cls(
            count,
            seed,
            worker_count(workers),
            flag(progress, "progress"),
            flag(calibrate, "calibrate"),
        )

    def forecast(self, seconds: float) -> None:
        """Tell the user if a step of so many seconds means a long fit."""
        seconds *= self.stretch
        if seconds > _LONG and self.progress is not False:
            time = f"{seconds:.0f} seconds" if seconds < 120 else f"{seconds / 60:.0f} minutes"
            fewer = ["n_resamples=999 for a first look"] * (self.n_resamples > 2000)
            more = ["more workers"] * (self.workers == 1)
            advice = ", or ".join([*self.faster, *fewer, *more]) or "fewer draws"
            print(
                f"ibpy: this fit will take about {time}. To speed it up, try {advice}.",
                file=sys.stderr,
            )

    def generator(self, stream: int) -> np.random.Generator:
        """A generator that depends on the seed and `stream` alone."""
        return np.random.default_rng([self.seed, stream])


def generator(rng: Seed) -> np.random.Generator:
    """The NumPy generator that `rng` stands for."""
    if rng is None or isinstance(
        rng, np.random.Generator | np.random.SeedSequence | np.random.BitGenerator
    ):
        return np.random.default_rng(rng)
    return np.random.default_rng(whole(rng, "rng, unless it is a NumPy generator,", minimum=0))


def seed_from(rng: Seed) -> int:
    """One 64-bit seed, from which all the noise of a fit follows."""
    return int(generator(rng).integers(2**64, dtype=np.uint64))


def worker_count(workers: object) -> int:
    """`workers`, or by default every core that the process may use, within OMP_NUM_THREADS.

    Workers beyond the cores only cost memory, so a request is met up to those, or up to eight.
    """
    if hasattr(os, "sched_getaffinity"):
        cores = len(os.sched_getaffinity(0))
    else:
        cores = os.cpu_count() or 1
    if workers is not None:
        return min(whole(workers, "workers"), max(cores, 8))
    cap = os.environ.get("OMP_NUM_THREADS", "").split(",")[0].strip()
    return min(cores, int(cap)) if cap.isdecimal() and int(cap) > 0 else cores


def flag(value: object, name: str) -> bool | None:
    """True, False, or None to leave the choice to ibpy."""
    if value is None:
        return None
    if isinstance(value, bool | np.bool_):
        return bool(value)
    raise InputError(f"{name} must be True, False or None, not {value!r}.")
