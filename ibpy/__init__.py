"""Confidence intervals for any model that can be simulated, by the implicit bootstrap.

The names in ``__all__`` are public, with what they document. The rest is private.
"""

from ibpy import datasets, rbridge
from ibpy._check import Check
from ibpy._compare import compare
from ibpy._coverage.run import coverage
from ibpy._coverage.study import CoverageStudy
from ibpy._errors import FitError, IbpyError, IbpyWarning, InputError, MissingDependencyError
from ibpy._results.regression import RegressionResult
from ibpy._results.result import Result
from ibpy._results.tail import GeneralizedParetoResult, TailResult
from ibpy._tables.detection import detection_limits
from ibpy._version import __version__
from ibpy.models._base import Model
from ibpy.models._censored_regression import CensoredRegression
from ibpy.models._custom import Custom
from ibpy.models._distribution import Distribution
from ibpy.models._generalized_pareto import GeneralizedPareto
from ibpy.models._lomax import Lomax
from ibpy.models._mg1_queue import MG1Queue
from ibpy.models._non_negative_mean import NonNegativeMean
from ibpy.models._pareto import Pareto
from ibpy.models._uniform import Uniform

__all__ = [
    "CensoredRegression",
    "Check",
    "CoverageStudy",
    "Custom",
    "Distribution",
    "FitError",
    "GeneralizedPareto",
    "GeneralizedParetoResult",
    "IbpyError",
    "IbpyWarning",
    "InputError",
    "Lomax",
    "MG1Queue",
    "MissingDependencyError",
    "Model",
    "NonNegativeMean",
    "Pareto",
    "RegressionResult",
    "Result",
    "TailResult",
    "Uniform",
    "__version__",
    "compare",
    "coverage",
    "datasets",
    "detection_limits",
    "rbridge",
]
