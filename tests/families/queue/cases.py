"""This family's cases for the contract suite."""

import numpy as np

import ibpy
from tests.contract.case import Case

Y = ibpy.MG1Queue(np.random.default_rng(0).uniform(1, 2, 120)).simulate([0.3, 0.9, 1], 1)
CASES = [Case("queue", lambda y, unit: ibpy.MG1Queue(y), Y, {"arrival_rate": -1})]
