"""A program written against a release keeps working: nothing in public-interface.txt may go.

After adding a public name or argument, run this file as a script to extend the list.
"""

import inspect
from pathlib import Path

import ibpy

RELEASED = Path(__file__).parents[1] / "data" / "public-interface.txt"
NOT_CONSTRUCTED = (ibpy.Result, ibpy.Check, ibpy.CoverageStudy, Exception)


def arguments(name, function):
    for position, argument in enumerate(inspect.signature(function).parameters.values()):
        if argument.name != "self":
            place = position if argument.kind is argument.POSITIONAL_OR_KEYWORD else "keyword"
            default = "" if argument.default is argument.empty else f"={argument.default!r}"
            yield f"{name}({place}: {argument.name}{default})"


def interface(name, thing):
    yield name
    if inspect.ismodule(thing):
        for member in thing.__all__:
            yield from interface(f"{name}.{member}", getattr(thing, member))
    elif inspect.isclass(thing):
        bases = [base for base in thing.__mro__[1:] if base.__name__ in ibpy.__all__]
        yield from (f"{name} is a {base.__name__}" for base in bases)
        if not issubclass(thing, NOT_CONSTRUCTED):
            yield from arguments(name, thing)
        for member in dir(thing):
            inherited = any(hasattr(base, member) for base in [*bases, Exception])
            if not (member.startswith("_") or inherited):
                yield from interface(f"{name}.{member}", getattr(thing, member))
    elif callable(thing):
        yield from arguments(name, thing)


def test_nothing_released_is_gone_and_nothing_public_is_unlisted():
    assert set(RELEASED.read_text().splitlines()) == set(interface("ibpy", ibpy))


if __name__ == "__main__":
    lines = {*RELEASED.read_text().splitlines(), *interface("ibpy", ibpy)}
    RELEASED.write_text("".join(f"{line}\n" for line in sorted(lines)))
