"""R from Python, through rpy2: the package SMNCensReg, and ibpy inside an embedded R.

R starts at the first call, not on import.
"""

from ibpy._families.regression.smncensreg import smncensreg
from ibpy.rbridge._embedded import expose, to_r

__all__ = ["expose", "smncensreg", "to_r"]
