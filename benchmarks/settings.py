"""Settings of censored regression: two real data sets, and section 4.1 of the paper."""

import ibpy
from benchmarks.datasets import affairs
from vignettes.replication.designs import REAL, mroz_setting

__all__ = ["affairs_model", "mroz_model", "mroz_setting"]


def mroz_model(errors: str = "t") -> ibpy.CensoredRegression:
    """Wages on the four covariates with an effect: 753 rows, 43% censored."""
    formula = f"wage ~ {' + '.join(REAL)}"
    return ibpy.CensoredRegression.from_formula(
        formula, ibpy.datasets.mroz(), left=0, errors=errors
    )


def affairs_model(errors: str = "normal") -> ibpy.CensoredRegression:
    """Fair's affairs: 601 rows, 75% censored."""
    formula = "affairs ~ age + yearsmarried + religiousness + occupation + rating"
    return ibpy.CensoredRegression.from_formula(formula, affairs(), left=0, errors=errors)
