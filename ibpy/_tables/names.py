"""The names of a regression's parameters."""

from collections.abc import Collection, Sequence


def parameter_names(
    columns: Sequence[str], own: Sequence[str], reserved: Collection[str] = ()
) -> tuple[str, ...]:
    """The coefficients and then `own`. A column with a name of the model's gets ``_coef``."""
    names = []
    for column in columns:
        name = column
        while name in own or name in reserved or (name != column and name in columns):
            name += "_coef"
        names.append(name)
    return (*names, *own)
