"""One run of ``SMNCensReg::CensReg.SMN``, in silence."""

import math
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np

from ibpy._base import FitError, Floats, MissingDependencyError
from ibpy._families.regression.data import CensoredData
from ibpy._r.runtime import interruptible, r_function, raw_bytes, raw_vector
from ibpy._r.wire import for_r, from_r

_RUN = """
function(bytes) {
  answer <- tryCatch({
    utils::capture.output(fit <- suppressMessages(suppressWarnings(
      do.call(SMNCensReg::CensReg.SMN, unserialize(bytes))
    )))
    lapply(unclass(fit)[intersect(c("betas", "sigma2", "nu", "logver", "count", "SE"), names(fit))],
           as.double)
  }, error = function(error) list(error = conditionMessage(error)),
  interrupt = function(interrupt) list(error = "it was interrupted"))
  serialize(answer, NULL, xdr = FALSE, version = 2)
}"""
_IS_INSTALLED = 'function() suppressMessages(requireNamespace("SMNCensReg", quietly = TRUE))'


@dataclass(frozen=True)
class EMFit:
    """`params` are the coefficients, sigma and any df. `errors` stop at sigma."""

    params: Floats
    errors: Floats
    log_likelihood: float
    iterations: int
    gave_up: bool


@dataclass(frozen=True)
class EM:
    """The package's settings for a design whose limits all lie on `side`."""

    data: CensoredData
    side: str
    normal: bool
    error: float
    iter_max: int

    def fit(self, y: Floats) -> EMFit:
        """Run on the response `y`. If R raises or finds no numbers, that is a `FitError`."""
        arguments = {
            "cc": 1.0 * (y == getattr(self.data, self.side)),
            "x": self.data.design.matrix,
            "y": y,
            "nu": 3.0,
            "cens": self.side,
            "dist": "Normal" if self.normal else "T",
            "error": self.error,
            "iter.max": self.iter_max,
        }
        run = _runner()
        with interruptible():
            found = from_r(raw_bytes(run(raw_vector(for_r(arguments)))))
        if "error" in found:
            raise FitError(f"SMNCensReg stopped with an error: {found['error']}")
        sigma = math.sqrt(found["sigma2"]) if found["sigma2"] > 0 else math.nan
        params = np.hstack([found["betas"], sigma, [] if self.normal else found["nu"]])
        if not np.isfinite(params).all():
            raise FitError("SMNCensReg found no finite estimate.")
        errors = np.array(found["SE"], float)
        errors[-1] /= 2 * sigma  # It gives that of sigma².
        count = int(found["count"])
        return EMFit(params, errors, found["logver"], count, count > self.iter_max)


@cache
def _runner() -> Any:
    if not r_function(_IS_INSTALLED)()[0]:
        raise MissingDependencyError(
            'This needs the R package SMNCensReg. In R, run install.packages("SMNCensReg"). '
            'Without R, fit(method=..., estimator="smncensreg") computes the same baseline.'
        )
    return r_function(_RUN)
