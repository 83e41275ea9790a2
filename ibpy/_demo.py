"""Print the summary of a censored regression on the Mroz data."""

import ibpy

if __name__ == "__main__":
    formula = "wage ~ age + educ + kidslt6 + kidsge6"
    model = ibpy.CensoredRegression.from_formula(formula, ibpy.datasets.mroz(), left=0)
    print(model.fit(rng=1).summary())
