# Finding and installing the Python side.

#' Accurate confidence intervals by the implicit bootstrap
#'
#' Fit a model with [ib_censreg()], [ib_lifetime()], [ib_gev()], [ib_betareg()], [ib_mixed()],
#' [ib_meta()], [ib_lomax()], [ib_gpd()], [ib_mg1()], one of the
#' [exact models][ib_uniform], [ib_distribution()] or [ib_custom()], and read the
#' [result][ibpy_fit] with R's usual methods. [ib_install()] sets up the Python package that does
#' the computing.
#'
#' @section Conditions:
#' Errors have the class `ibpy_error`, and also `ibpy_input_error` (the data or an option is not
#' usable), `ibpy_fit_error` (the estimator has no solution) or `ibpy_dependency_error` (something
#' is not installed). Warnings have the class `ibpy_warning`.
#' @keywords internal
"_PACKAGE"

# `serve` takes a request and a callback, and returns the reply, all in raw vectors. It is made on
# first use, or set by ibpy.rbridge.expose() when R runs inside Python.
bridge <- new.env(parent = emptyenv())

.onLoad <- function(libname, pkgname) { # nolint: object_name_linter.
  # Since 1.41, reticulate builds an environment from such declarations if the user has chosen
  # none. The package is named by its source, since its bare name is someone else's on PyPI.
  if (utils::packageVersion("reticulate") >= "1.41") {
    source <- Sys.getenv("IBPY_SOURCE")
    declare <- getExportedValue("reticulate", "py_require")
    declare(packages = if (nzchar(source)) requirement(source), python_version = ">=3.10")
  }
}

python_server <- function() {
  if (is.null(bridge$serve)) {
    bridge$serve <- tryCatch(import_server(), error = function(error) {
      abort(
        "R could not load the Python package ibpy (", trimws(conditionMessage(error)), "). ",
        "Run ib_install(\"path/to/ibpy\") with the project's folder, or set RETICULATE_PYTHON ",
        "to a Python that has it. Then restart R.",
        class = "ibpy_dependency_error"
      )
    })
  }
  bridge$serve
}

import_server <- function() {
  # Starting Python can draw from R's generator, which would make a session's first fit differ.
  with_own_generator({
    if (!reticulate::py_available() && reticulate::virtualenv_exists("r-ibpy")) {
      reticulate::use_virtualenv("r-ibpy", required = FALSE)
    }
    reticulate::import("ibpy.rbridge._service")$serve
  })
}

requirement <- function(source) {
  if (!is.character(source) || length(source) != 1 || is.na(source)) {
    abort("source must be one string.")
  }
  if (file.exists(source)) {
    path <- sub("^/+", "", normalizePath(source, winslash = "/"))
    source <- paste0("file:///", utils::URLencode(path, repeated = TRUE))
  }
  if (!grepl("^[a-z+]+://", source)) {
    abort(
      "source must be the project's folder, a wheel, an sdist or a URL that pip takes, but '",
      source, "' is none of these. The name ibpy on PyPI is not this project's."
    )
  }
  paste("ibpy @", source)
}

# On Linux, R puts the system's libraries first. A Python from pyenv or conda would then run on the
# system's libpython and lose its ssl module, without which pip can download nothing.
run_python <- function(python, arguments) {
  search <- Sys.getenv("LD_LIBRARY_PATH")
  if (nzchar(search)) {
    own <- file.path(dirname(dirname(normalizePath(python))), "lib")
    on.exit(Sys.setenv(LD_LIBRARY_PATH = search))
    Sys.setenv(LD_LIBRARY_PATH = paste(own, search, sep = ":"))
  }
  system2(python, shQuote(arguments))
}

#' Install the Python side
#'
#' `ib_install()` installs the Python package into a virtual environment, where this package finds
#' it in later sessions. From source, that needs a C compiler. `ib_available()` starts Python and
#' tells whether it has the package.
#'
#' To use a Python that has ibpy already, set the environment variable `RETICULATE_PYTHON`, or call
#' [reticulate::use_virtualenv()], before the first fit. With reticulate 1.41 or later it is also
#' enough to set `IBPY_SOURCE` before loading this package, which then declares it through
#' `py_require()`.
#'
#' @param source The project's folder, a wheel, an sdist, or a URL that pip takes, such as
#'   `git+file:///...`. The bare name is refused, since on PyPI it is not this project's.
#' @param envname The name or path of the environment. Only the default is found automatically.
#' @param python The Python, 3.10 or later, from which to make the environment.
#' @return `ib_install()` gives the path of the environment's Python, invisibly.
#'   `ib_available()` gives `TRUE` or `FALSE`.
#' @examples
#' ib_available()
#' \dontrun{
#' ib_install("~/ibpy")
#' }
#' @export
ib_install <- function(source = Sys.getenv("IBPY_SOURCE"), envname = "r-ibpy", python = NULL) {
  package <- requirement(source)
  if (!reticulate::virtualenv_exists(envname)) {
    reticulate::virtualenv_create(envname, python = python, packages = FALSE)
  }
  installed <- reticulate::virtualenv_python(envname)
  if (run_python(installed, c("-m", "pip", "install", "--upgrade", package)) != 0) {
    abort("pip could not install ", package, ": see above.", class = "ibpy_dependency_error")
  }
  message("Installed ibpy for ", installed, ". Restart R if Python is already running in it.")
  invisible(installed)
}

#' @rdname ib_install
#' @export
ib_available <- function() {
  tryCatch(is.function(python_server()), ibpy_dependency_error = function(error) FALSE)
}
