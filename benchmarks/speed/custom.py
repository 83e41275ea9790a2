"""The same `Custom` models in plain NumPy, vectorized and with Numba. In processor time."""

import time
from typing import Any

from benchmarks.custom_models import MODELS
from benchmarks.speed import work


def timed(model: Any, draws: int) -> tuple[float, Any]:
    """Microseconds a draw, and the result."""
    started = time.process_time()
    result = model.fit(n_resamples=draws, rng=1, workers=1, progress=False)
    return (time.process_time() - started) / draws * 1e6, result


def report() -> None:
    rows = []
    for title, build in MODELS.items():
        plain, expected = timed(build("numpy")[0], 1999)
        rows.append([title, f"{plain:.0f}"])
        for route in "vectorized", "numba":
            model = build(route)[0]
            timed(model, 9)  # which compiles
            taken, found = timed(model, work.B)
            low, high = expected.conf_int(0.5).to_numpy().T
            if not found.params.between(low, high).all():
                raise RuntimeError(f"{title}: the routes disagree.")
            rows[-1].append(f"{taken:.1f} ({plain / taken:.0f}×)")
    work.table("`Custom`", "µs a draw | NumPy | `vectorized=True` | Numba", rows)
