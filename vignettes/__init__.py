"""Worked examples, and a replication of the paper. Run ``python -m vignettes --help``."""
