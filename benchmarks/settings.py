"""The simulation settings of censored regression in section 4.1 of the paper."""

from vignettes.replication.designs import mroz_setting

__all__ = ["mroz_setting"]
