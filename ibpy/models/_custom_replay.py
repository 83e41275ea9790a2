"""See that a user's simulator gives the same noise again, whatever the parameters."""

import numpy as np

from ibpy._errors import InputError
from ibpy._types import Floats
from ibpy.models._custom_callbacks import Replay, UndefinedError
from ibpy.models._custom_data import private_copy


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


def invert_samplers(replay: Replay, point: Floats, lower: Floats, upper: Floats) -> str:
    """Replace NumPy's rejection samplers if their arguments vary, and return a note if so."""
    from ibpy.models._custom_samplers import InvertingGenerator

    plain, inverting = replay.rng, InvertingGenerator(replay.bits)
    replay.rng, logs = inverting, []
    shares = np.linspace(1e-3, 2e-3, len(point))
    nearby = point + shares * np.minimum(upper - point, np.where(point == 0, 1.0, np.abs(point)))
    for key, values in enumerate((point, nearby)):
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
