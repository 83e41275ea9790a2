"""Confidence intervals for any model that can be simulated, by the implicit bootstrap.

The names in ``__all__`` are public, with what they document. The rest is private.
"""

from contextlib import suppress

from ibpy._errors import FitError, IbpyError, IbpyWarning, InputError, MissingDependencyError
from ibpy._results.result import Result
from ibpy._version import __version__
from ibpy.models._base import Model
from ibpy.models._non_negative_mean import NonNegativeMean
from ibpy.models._pareto import Pareto
from ibpy.models._uniform import Uniform

with suppress(ImportError):
    from ibpy.datasets import mroz as _mroz  # noqa: F401
with suppress(ImportError):
    from ibpy.models._censored_regression import CensoredRegression  # noqa: F401
with suppress(ImportError):
    from ibpy._tables.detection import detection_limits  # noqa: F401
with suppress(ImportError):
    from ibpy.models._lomax import Lomax  # noqa: F401
with suppress(ImportError):
    from ibpy.models._generalized_pareto import GeneralizedPareto  # noqa: F401
with suppress(ImportError):
    from ibpy.models._mg1_queue import MG1Queue  # noqa: F401
with suppress(ImportError):
    from ibpy.models._custom import Custom  # noqa: F401
with suppress(ImportError):
    from ibpy.models._distribution import Distribution  # noqa: F401
with suppress(ImportError):
    from ibpy._compare import compare  # noqa: F401
with suppress(ImportError):
    from ibpy._coverage.run import coverage  # noqa: F401
with suppress(ImportError):
    from ibpy import rbridge  # noqa: F401

__all__ = [
    "FitError",
    "IbpyError",
    "IbpyWarning",
    "InputError",
    "MissingDependencyError",
    "Model",
    "NonNegativeMean",
    "Pareto",
    "Result",
    "Uniform",
    "__version__",
]
