"""Type aliases."""

from collections.abc import Mapping, Sequence
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.float64]
Codes: TypeAlias = NDArray[np.uint8]
Seed: TypeAlias = (
    "int | float | np.integer[Any] | np.random.Generator | np.random.SeedSequence"
    " | np.random.BitGenerator | None"
)
Params: TypeAlias = "Mapping[str, float] | pd.Series[Any] | Sequence[float] | Floats"
