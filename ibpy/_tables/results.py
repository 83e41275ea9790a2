"""How laboratories write a result: "<0.25", "ND (0.3)", "0.3 U", "0.8 J"."""

import re
from typing import NamedTuple

_BELOW, _ABOVE = r"(?:<=?|[≤⩽＜]|less\s+than|below)", r"(?:>=?|[≥⩾＞]|greater\s+than|above)"
_LIMIT = r"(?:L?LO[DQR]|U?LOQ|[MI]?DL|[MLP]?[RQ]L|(?:detection|reporting|quanti\w+)\s+limit)"
_ABSENT = r"(?:N[./]?\s?D\.?|no[nt][-\s]?detect(?:ed|able|s)?|undetected|B[DRQ]L|BL?LO?[DQ]|UJ?)"
_NUMBER = r"(?P<number>[-+−]?[.,]?\d(?:[\d.,'’\s]*[\d.])?(?:e[-+]?\d+)?)"
_STATED = rf"(?:\s*[(\[]?\s*(?:[<>]=?|[≤≥=@:]|at)?\s*(?![-−]){_NUMBER}\s*[)\]]?)?"
_FORMS = [
    (side, re.compile(pattern, re.IGNORECASE))
    for side, pattern in [
        ("", rf"{_NUMBER}\s*(?:J[-+]?|\(J\))?"),
        ("left", rf"{_BELOW}\s*{_NUMBER}\s*(?:UJ?|\(?(?:{_ABSENT}|{_LIMIT})\)?)?"),
        ("left", rf"{_NUMBER}\s*\(?{_ABSENT}\)?"),
        ("left", rf"(?:{_ABSENT}|{_BELOW}\s*{_LIMIT}){_STATED}"),
        ("right", rf"{_ABOVE}\s*{_NUMBER}"),
        ("right", rf"(?:TNTC|ALQ|AQL|{_ABOVE}\s*{_LIMIT}){_STATED}"),
    ]
]


class Reading(NamedTuple):
    """`side` is "left" or "right" if the result is censored. `number` is None if it states none."""

    side: str
    number: str | None


def read_result(text: str) -> Reading | None:
    """What `text` says, or None if it is no result."""
    plain = " ".join(text.split())
    for side, form in _FORMS:
        if match := form.fullmatch(plain):
            return Reading(side, match["number"])
    return None
