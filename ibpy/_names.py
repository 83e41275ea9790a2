"""Options that name one thing or several."""

from collections.abc import Iterable

from ibpy import _options


def names_among(given: object, what: str, known: Iterable[str]) -> tuple[str, ...]:
    """One name or several, each among `known`, without repeats."""
    listed = given if isinstance(given, Iterable) and not isinstance(given, str) else [given]
    choices = tuple(known)
    return tuple(dict.fromkeys(_options.choice(name, what, choices) for name in listed))
