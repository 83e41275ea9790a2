"""What a study keeps of each fit."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ibpy._base import Floats
from ibpy._inference import STATUS_NAMES

TAILS = (0.005, 0.01, 0.025, 0.05, 0.1, 0.25)
"""The tail probabilities at which limits are kept. Part of the checkpoint format."""
ARRAYS = ("dataset", "estimate", "pvalues", "limits", "status", "seconds")
LOWER, UPPER = 0, 1


class Message(NamedTuple):
    """An error or a warning. `method` is a position, and `kind` is "failure" or "warning"."""

    dataset: int
    method: int
    kind: str
    text: str


@dataclass
class Records:
    """Axes are data set, method, quantity, side (lower, upper) and tail, as far as each goes.

    A side's p-value is that of the truth: the smallest tail at which its limit misses. A quantity
    that failed is NaN throughout. `status` counts the draws of each status.
    """

    dataset: NDArray[np.int64]
    estimate: Floats
    pvalues: Floats
    limits: Floats
    status: NDArray[np.int64]
    seconds: Floats
    messages: list[Message] = field(default_factory=list)

    @classmethod
    def blank(cls, datasets: Sequence[int], n_methods: int, n_quantities: int) -> "Records":
        """Records in which every fit has failed."""
        fits = (len(datasets), n_methods)
        return cls(
            np.array(datasets, dtype=np.int64),
            np.full((*fits, n_quantities), np.nan),
            np.full((*fits, n_quantities, 2), np.nan),
            np.full((*fits, n_quantities, 2, len(TAILS)), np.nan),
            np.zeros((*fits, len(STATUS_NAMES)), np.int64),
            np.zeros(fits),
        )

    @classmethod
    def joined(cls, parts: Sequence["Records"], stop: float = np.inf) -> "Records":
        """The data sets numbered below `stop`, in order, each once."""
        arrays = {name: np.concatenate([getattr(p, name) for p in parts]) for name in ARRAYS}
        datasets, rows = np.unique(arrays["dataset"], return_index=True)
        rows = rows[datasets < stop]
        messages = {each for part in parts for each in part.messages if each.dataset < stop}
        return cls(**{name: a[rows] for name, a in arrays.items()}, messages=sorted(messages))

    @property
    def failed(self) -> NDArray[np.bool_]:
        """By data set, method and quantity: whether there is no interval."""
        return np.isnan(self.pvalues[..., LOWER])

    def failure_notes(self, labels: Sequence[str]) -> list[str]:
        """A sentence for each method that failed somewhere."""
        texts: dict[int, list[str]] = {}
        for message in self.messages:
            if message.kind == "failure":
                texts.setdefault(message.method, []).append(message.text)
        return [
            f"{labels[method]!r} failed on {len(each)} of {len(self.dataset)} data sets, "
            f"first with: {each[0]}"
            for method, each in sorted(texts.items())
        ]
