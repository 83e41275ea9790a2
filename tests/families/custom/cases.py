"""This family's cases for the contract suite."""

from tests.contract.case import Case
from tests.families.custom import examples

CASES = [
    Case(
        "custom",
        lambda y, unit: examples.normal(y),
        examples.Y,
        draws=39,
        reads_column=False,
        functions={"simulate": examples.simulate, "estimate": examples.moments},
    )
]
