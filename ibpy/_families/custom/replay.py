"""Give a user's simulator the same noise again, whatever the parameters, and see that it does."""

from functools import partial
from typing import Any

import numpy as np

from ibpy._base import Floats, InputError
from ibpy._families.custom.callbacks import Callbacks, UndefinedError
from ibpy._families.custom.data import private_copy
from ibpy._families.custom.equation import Stream
from ibpy._families.custom.samplers import InvertingGenerator
from ibpy._families.custom.vectorized import call_size


class Replay(Stream):
    """The statistics of data simulated from the noise of a key."""

    def __init__(
        self, callbacks: Callbacks, y: Any, role: str, extra: tuple[Any, ...], count: int
    ) -> None:
        super().__init__()
        self.callbacks, self.y, self.role, self.extra, self.count = callbacks, y, role, extra, count

    def data(self, values: list[float], key: int) -> Any:
        """The simulated data."""
        return self.callbacks.simulated(values, self.rewind(key), self.y)

    def of(self, data: Any, values: list[float]) -> list[float]:
        """The statistics of data simulated at `values`."""

        def place() -> str:
            return f"on data simulated at {self.callbacks.show(values)}"

        return self.callbacks.statistics(self.role, (data, *self.extra), place, self.count)[0]

    def explain(self, values: list[float], key: int) -> list[float]:
        """The statistics, or an error."""
        return self.of(self.data(values, key), values)

    def attempt(self, values: list[float], key: int) -> list[float] | None:
        """The statistics, or None where the functions are undefined."""
        try:
            return self.of(self.data(values, key), values)
        except UndefinedError as error:
            try:
                self.explain(values, key)
            except UndefinedError:
                return None
            # It passed the second time, so the parameters were not the cause.
            raise error from error.__cause__

    def many(self, points: Floats, keys: Any) -> Floats:
        """The statistics from vectorized callbacks, with NaN where they are undefined."""
        assert self.callbacks.rows is not None
        of = partial(self.callbacks.rows.statistics, self.role, self.extra, self.y, self.count)
        size = call_size(self.y, self.count)
        parts = [of(points[i : i + size], keys[i : i + size]) for i in range(0, len(keys), size)]
        return np.concatenate(parts)


def check_rows(replay: Replay, point: Floats, upper: Floats) -> None:
    """Refuse vectorized callbacks in which one draw affects another."""
    count = replay.count + 4
    points = np.array([_nearby(point, upper, 10.0 * row / count) for row in range(count)])
    together = replay.many(points, np.arange(count, dtype=np.uint64))
    failed = [np.nan] * replay.count
    alone = np.array(
        [replay.attempt(row, key) or failed for key, row in enumerate(points.tolist())]
    )
    known = np.isfinite(alone).all(axis=1)
    if known.sum() > 1:
        slack = 1e-6 * np.ptp(alone[known], axis=0) + 1e-12 * np.abs(alone[known])
        if not (np.abs(together - alone)[known] <= slack).all():
            raise InputError(
                f"With vectorized=True, simulate or {replay.role} gave a draw other values in a "
                "batch than alone, or failed on the batch. Each row is one draw: reduce along the "
                "other axes, as in y.mean(axis=-1), and give rng the size of one data set."
            )


def _nearby(point: Floats, upper: Floats, reach: float = 1.0) -> Floats:
    shares = reach * np.linspace(1e-3, 2e-3, len(point))
    return point + shares * np.minimum(upper - point, np.where(point == 0, 1.0, np.abs(point)))


def check_replay(replay: Replay, values: list[float]) -> None:
    """Refuse a simulator that ignores its generator, and callbacks with randomness of their own."""
    callbacks = replay.callbacks
    at = f"at {callbacks.show(values)}"
    advice = "Take every random number from rng, as in rng.normal(size=n), so it can be replayed."
    firsts = [replay.explain(values, 0)]
    if not replay.used():
        raise InputError(
            f"{callbacks.label('simulate')} ignores its rng: it took nothing from it {at}. {advice}"
        )
    firsts += [replay.attempt(values, key) or firsts[0] for key in (1, 2)]
    slack = 1e-6 * np.ptp(firsts, axis=0) + 1e-13 * np.abs(firsts[0])
    for key, first in enumerate(firsts):
        again = replay.attempt(values, key)
        if again is None or (np.abs(np.subtract(again, first)) <= slack).all():
            continue
        data = replay.data(values, key)
        repeats = [replay.of(private_copy(data), values) for _ in range(4)]
        if (np.ptp(repeats, axis=0) > slack).any():
            raise InputError(
                f"{callbacks.label(replay.role)} gave different values on the same data, "
                f"simulated {at}. Fix its seed, and keep no state between calls."
            )
        raise InputError(
            f"{callbacks.label('simulate')} gave different data from the same rng {at}, so it "
            f"ignores rng for some of its randomness or keeps state between calls. {advice}"
        )


def invert_samplers(replay: Replay, point: Floats, upper: Floats) -> str:
    """Replace NumPy's rejection samplers if their arguments vary, and return a note if so."""
    plain, inverting = replay.rng, InvertingGenerator(replay.bits)
    replay.rng, logs = inverting, []
    for key, values in enumerate((point, _nearby(point, upper))):
        inverting.log = []
        try:
            replay.data(values.tolist(), key)
        except UndefinedError:
            break
        logs.append(inverting.log)
    inverting.log = None
    if len(logs) < 2 or logs[0] == logs[1]:
        replay.rng = plain
        return ""
    used = ", ".join(sorted({f"rng.{name}" for log in logs for name, _ in log}))
    return (
        f"NumPy's own {used} is not smooth in the parameters, so the same distribution was drawn "
        "by inversion."
    )
