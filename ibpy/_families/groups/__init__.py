"""Grouped data: mixed models, and meta-analysis as the case of one row a group and a known σ.

terms.py and formula.py hold and read the random terms, and reduction.py makes their covariance
block-diagonal. reml.py fits it, and matching.py states the equation of the implicit bootstrap.
spec.py has what the two models share, mixed.py and meta.py the rest, and model.py and result.py
their public fronts.
"""
