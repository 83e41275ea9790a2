"""The matching equation of a kernel that calls back, and the noise that the callbacks get."""

from dataclasses import dataclass
from typing import Any, NoReturn

import numpy as np

from ibpy._base import Floats, InputError
from ibpy._families.custom import kernels
from ibpy._methods.least_squares import bounded_step

NOISES = 8


class UnidentifiedError(InputError):
    """The statistics do not tell the value of a parameter."""


@dataclass(frozen=True)
class Equation:
    """``kernel statistics(θ, noise) = target`` within bounds. `label` names the statistic."""

    kernel: kernels.CallbackKernel
    target: Floats
    lower: Floats
    upper: Floats
    names: tuple[str, ...]
    label: str

    def cloud(self, point: Floats, count: int = NOISES) -> Floats:
        """The statistics at `point`, a row for each noise. A failure is a row of NaN."""
        rows: Floats = self.kernel.sample(point[None], 0, count)[0]
        return rows

    def show(self, point: Floats) -> str:
        """The parameters by name."""
        return ", ".join(f"{n}={v:.6g}" for n, v in zip(self.names, point, strict=True))

    def refuse(self, which: list[int], point: Floats, together: bool = False) -> NoReturn:
        """Raise the error for parameters that move no statistic, alone or in some combination."""
        listed = ", ".join(repr(self.names[j]) for j in which)
        fault = (
            f"cannot tell apart changes in {listed}" if together else f"does not move with {listed}"
        )
        raise UnidentifiedError(
            f"{self.label} {fault} on data simulated near {self.show(point)}, so the parameters "
            "are not identified. Add a statistic that responds, fix a parameter, or start nearer."
        )

    def step(self, slopes: Floats, gap: Floats, point: Floats) -> Floats:
        """The least-squares step from `point`, which stops just short of the bounds."""
        return bounded_step(slopes, gap, 0.99 * (self.lower - point), 0.99 * (self.upper - point))

    def inward(self, point: Floats, scale: Floats) -> Floats:
        """A point near `point` with room around it."""
        margin = np.minimum(scale, (self.upper - self.lower) / 4)
        return np.clip(point, self.lower + margin, self.upper - margin)

    def keep_inside(self, scale: Floats) -> None:
        """Have the kernel stop a hair short of each bound, where a simulator is often undefined."""
        lower, upper, hair = self.lower, self.upper, 1e-9 * scale
        self.kernel.confine(
            np.maximum(lower + hair, np.nextafter(lower, upper)),
            np.minimum(upper - hair, np.nextafter(upper, lower)),
        )


class Stream:
    """A generator that can be put back at the start of any key's noise. It serves one thread."""

    def __init__(self) -> None:
        self.bits = np.random.SFC64(0)
        self.rng = np.random.Generator(self.bits)
        self._state: Any = self.bits.state
        self._words = self._state["state"]["state"]

    def rewind(self, key: int) -> np.random.Generator:
        """The generator, at the start of this key's noise."""
        kernels.stream_state(key, self._words)
        self.bits.state = self._state
        return self.rng

    def used(self) -> int:
        """The 64-bit numbers taken since then."""
        state: Any = self.bits.state
        return int(state["state"]["state"][3])
