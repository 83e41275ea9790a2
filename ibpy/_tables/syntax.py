"""The text of a formula: the names in it, and the slips that it invites."""

import ast
import keyword
import re
import unicodedata
from collections.abc import Collection
from typing import Any

from ibpy._base import InputError, warn
from ibpy._tables.evaluation import explained

NAMES_ADVICE = " Put a name that has spaces or symbols in backticks, as in `hourly wage`."
_IN_EXPRESSIONS = {"and", "or", "not", "in", "is", "if", "else", "for", "True", "False", "None"}


def with_names_quoted(formula: str, columns: Collection[str]) -> str:
    """Quote the columns that Python would misread: ``hourly wage``, ``a.b``, ``yield``, ``µg``."""
    spellings = {unicodedata.normalize(form, n): n for form in ("NFKC", "NFC") for n in columns}
    spellings |= {name: name for name in columns}
    awkward = [
        re.escape(spelling)
        for spelling, name in sorted(spellings.items(), key=lambda pair: -len(pair[0]))
        if re.fullmatch(r"[^\W\d][\w. ]*(?<! )", spelling)
        and spelling not in _IN_EXPRESSIONS
        and not (spelling == name and _is_plain(name))
    ]
    if not awkward:
        return formula
    in_call = [False]

    def quote(token: re.Match[str]) -> str:
        if token["open"]:
            in_call.append(in_call[-1] or token["open"] != "(")
        elif token["close"] and len(in_call) > 1:
            in_call.pop()
        name = spellings.get(token["name"] or token["ticked"])
        if name is None or _is_plain(name):
            return name or token[0]
        # formulaic takes the backticks off an identifier, though Python may then misread it.
        return f"Q({name!r})" if in_call[-1] and name.isidentifier() else f"`{name}`"

    return re.sub(
        rf"""`(?P<ticked>[^`]*)`|"[^"]*"|'[^']*'|(?P<open>[\w.]*\(|\{{)|(?P<close>[)}}])"""
        rf"|(?<![\w.])(?P<name>{'|'.join(awkward)})(?![\w.(])",
        quote,
        formula,
    )


def require_one_response(formula: str) -> set[str]:
    """Refuse arithmetic left of ``~``, where ``a - b`` is just ``a``. Gives names in its calls."""
    from formulaic.parser.algos.tokenize import tokenize

    tokens = list(tokenize(formula))
    operators = [token.token if token.kind is token.Kind.OPERATOR else "" for token in tokens]
    end = next((i for i, operator in enumerate(operators) if "~" in operator), 0)
    if any(operators[:end]):
        side = formula[: tokens[end].source_start].strip()
        raise InputError(
            f"The formula needs one response to the left of ~, not {side!r}. For arithmetic, "
            f"write I({side})."
        )
    code = [token.token for token in tokens[:end] if token.kind is token.Kind.PYTHON]
    return {name for text in code for node in _parsed(text) if (name := _name(node))}


def is_lookup(factor: Any) -> bool:
    """Whether a factor of a term is the bare name of a column."""
    return bool(factor.eval_method.value == "lookup")


def names_in(factor: Any) -> tuple[list[str], list[str]]:
    """The names that a factor of a term uses, and those that stand directly in ``C()``."""
    if is_lookup(factor):
        return [factor.expr], []
    nodes = _nodes(factor)
    local = {n.arg for n in nodes if isinstance(n, ast.arg)}
    local |= {n.id for n in nodes if isinstance(n, ast.Name) and isinstance(n.ctx, ast.Store)}
    local |= {"C", "Q"} & functions_in(factor)
    names = [name for node in nodes if (name := _name(node)) and name not in local]
    wrapped = [name for n in nodes if _calls(n, "C") and (name := _name(n.args[0]))]
    return list(dict.fromkeys(names)), wrapped


def functions_in(factor: Any) -> set[str]:
    """The names that a factor calls."""
    calls = [node for node in _nodes(factor) if isinstance(node, ast.Call)]
    return {call.func.id for call in calls if isinstance(call.func, ast.Name)}


def warn_of_idle_power(formula: str) -> None:
    """Outside a function, ``x**2`` is x crossed with itself, which is x."""
    outer, count = re.sub(r"\{[^}]*\}", "()", formula.partition("~")[2]), 1
    while count:
        outer, count = re.subn(r"\((?:`[^`]*`|[^()`])*\)", "§", outer)
    if found := re.search(r"(`[^`]*`|\w+)\s*(?:\*\*|\^)\s*([2-9])", outer):
        name, power = found.groups()
        warn(f"In a formula, {found[0]} is just {name}. For the power, write I({name}**{power}).")


def _nodes(factor: Any) -> list[Any]:
    return _parsed(factor.expr) if factor.eval_method.value == "python" else []


def _parsed(term: str) -> list[Any]:
    code = re.sub(r"`([^`]*)`", lambda match: f"Q({match[1]!r})", term)
    with explained(f"The term {term!r} cannot be read", NAMES_ADVICE):
        return list(ast.walk(ast.parse(code.strip(), mode="eval")))


def _calls(node: Any, function: str) -> bool:
    return isinstance(node, ast.Call) and bool(node.args) and _name(node.func) == function


def _name(node: Any) -> str | None:
    if _calls(node, "Q") and isinstance(node.args[0], ast.Constant):
        return str(node.args[0].value)
    return node.id if isinstance(node, ast.Name) else None


def _is_plain(name: str) -> bool:
    stable = unicodedata.is_normalized("NFKC", name)
    return name.isidentifier() and stable and not keyword.iskeyword(name)
