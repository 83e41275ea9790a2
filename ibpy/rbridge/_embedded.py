"""The R package's functions inside rpy2's R, from the same source and with no reticulate."""

import atexit
from functools import cache
from pathlib import Path
from typing import Any

from ibpy._api.result import Result
from ibpy._base import InputError, MissingDependencyError
from ibpy._r.runtime import r_function, raw_bytes, raw_vector, rinterface
from ibpy._r.wire import for_r
from ibpy._spec.fronts import outcome_of, spec_of
from ibpy.rbridge._service import serve
from ibpy.rbridge._state import state_of

_LOAD = """
function(folder, serve) {
  space <- new.env(parent = .BaseNamespaceEnv)
  for (file in list.files(file.path(folder, "R"), "[.]R$", full.names = TRUE)) {
    eval(parse(file, keep.source = FALSE, encoding = "UTF-8"), space)
  }
  space$bridge$serve <- serve
  space
}"""

_ATTACH = """
function(space, folder) {
  declared <- parseNamespaceFile(basename(folder), dirname(folder))
  if ("ibpy" %in% search()) detach("ibpy", character.only = TRUE)
  attach(mget(declared$exports, space), name = "ibpy", warn.conflicts = FALSE)
  methods <- declared$S3methods
  lapply(seq_len(nrow(methods)), function(i) {
    home <- if (is.na(methods[i, 4])) "stats" else methods[i, 4]
    method <- space[[paste(methods[i, 1:2], collapse = ".")]]
    add <- function(...) registerS3method(methods[i, 1], methods[i, 2], method, asNamespace(home))
    if (isNamespaceLoaded(home)) add() else setHook(packageEvent(home, "onLoad"), add)
  })
}"""


def expose() -> None:
    """Make the R package's functions and methods available in rpy2's R, as in a ``%%R`` cell.

    They run on this interpreter. Neither the R package nor reticulate has to be installed.

    Examples
    --------
    >>> import ibpy
    >>> ibpy.rbridge.expose()  # doctest: +SKIP
    >>> from rpy2 import robjects  # doctest: +SKIP
    >>> robjects.r("nobs(ib_uniform(c(0.8, 2.9, 1.7), seed = 1))")[0]  # doctest: +SKIP
    3
    """
    r_function(_ATTACH)(_package(), str(_source()))


def to_r(fit: Result) -> Any:
    """A result as the R package's ``ibpy_fit``: plain R data, as an rpy2 list. Calls `expose`.

    A built-in model goes with it, so that R can check it and ask about its tail. The terms of a
    Python formula do not: predict at new rows and take effects in Python, then convert those.

    Examples
    --------
    >>> import ibpy
    >>> from rpy2 import robjects  # doctest: +SKIP
    >>> fit = ibpy.Uniform([0.8, 2.9, 1.7]).fit(rng=1)
    >>> list(robjects.r["confint"](ibpy.rbridge.to_r(fit)).dim)  # doctest: +SKIP
    [1, 2]
    """
    if not isinstance(fit, Result):
        raise InputError(f"to_r takes a result, as from fit(), not {type(fit).__name__}.")
    expose()
    from rpy2.robjects.vectors import ListVector

    state = state_of(fit)
    record = {key: part for key, part in spec_of(fit).record().items() if key != "python"}
    if record and not outcome_of(fit).derived:
        state["model"] = {"kind": spec_of(fit).kind, **record}
    plain = rinterface().baseenv["unserialize"](raw_vector(for_r(state)))
    return ListVector(_package()["as_fit"](plain))


@cache
def _package() -> Any:
    return r_function(_LOAD)(str(_source()), _server())


@cache
def _server() -> Any:
    """`serve` as an R function. R holds a bare pointer to it, so the cache must keep it alive."""

    def answer(question: Any, call_r: Any) -> Any:
        return raw_vector(serve(raw_bytes(question), lambda b: raw_bytes(call_r(raw_vector(b)))))

    atexit.register(_server.cache_clear)  # It must go while rpy2 is still whole.
    return rinterface().rternalize(answer)


def _source() -> Path:
    """A wheel holds a copy of the R source. A checkout has the original."""
    here = Path(__file__).resolve().parent
    for folder in (here / "_rsource", here.parents[1] / "rbridge"):
        if (folder / "NAMESPACE").is_file():
            return folder
    raise MissingDependencyError("This installation lacks ibpy's R source. Install ibpy again.")
