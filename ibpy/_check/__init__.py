"""Whether the data look like data simulated from the fit.

Data lie closer to their own fit than data simulated from it do, so a plain comparison passes too
often. Each statistic is therefore compared given *controls*, which carry what the data say about
the parameters. What is left of it depends on the parameters only to second order.
"""

from ibpy._check.result import Check
from ibpy._check.run import check_result

__all__ = ["Check", "check_result"]
