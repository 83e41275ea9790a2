"""Confidence intervals for any model that can be simulated, by the implicit bootstrap.

The names in ``__all__`` are public, with what they document. The rest is private.
"""

from ibpy import datasets, rbridge
from ibpy._api.load import load
from ibpy._api.model import Model
from ibpy._api.result import Result
from ibpy._api.side_by_side import side_by_side
from ibpy._base import FitError, IbpyError, IbpyWarning, InputError, MissingDependencyError
from ibpy._base.version import __version__
from ibpy._families.beta.model import BetaRegression
from ibpy._families.beta.result import BetaResult
from ibpy._families.custom.model import Custom
from ibpy._families.distribution.model import Distribution
from ibpy._families.exact.model import NonNegativeMean, Pareto, Uniform
from ibpy._families.groups.model import MetaAnalysis, MixedRegression
from ibpy._families.groups.result import MetaResult, MixedResult
from ibpy._families.queue.model import MG1Queue
from ibpy._families.regression.lifetimes.model import LifetimeRegression
from ibpy._families.regression.lifetimes.result import LifetimeResult
from ibpy._families.regression.maxima.model import GeneralizedExtremeValue
from ibpy._families.regression.maxima.result import MaximaResult
from ibpy._families.regression.model import CensoredRegression
from ibpy._families.regression.result import RegressionResult
from ibpy._families.tails.generalized_pareto import GeneralizedPareto
from ibpy._families.tails.lomax import Lomax
from ibpy._families.tails.result import GeneralizedParetoResult, TailResult
from ibpy._studies.check.result import Check
from ibpy._studies.compare import compare
from ibpy._studies.coverage.run import coverage
from ibpy._studies.coverage.study import CoverageStudy
from ibpy._tables.detection import detection_limits

__all__ = [
    "BetaRegression",
    "BetaResult",
    "CensoredRegression",
    "Check",
    "CoverageStudy",
    "Custom",
    "Distribution",
    "FitError",
    "GeneralizedExtremeValue",
    "GeneralizedPareto",
    "GeneralizedParetoResult",
    "IbpyError",
    "IbpyWarning",
    "InputError",
    "LifetimeRegression",
    "LifetimeResult",
    "Lomax",
    "MG1Queue",
    "MaximaResult",
    "MetaAnalysis",
    "MetaResult",
    "MissingDependencyError",
    "MixedRegression",
    "MixedResult",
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
    "load",
    "rbridge",
    "side_by_side",
]
