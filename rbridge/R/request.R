# One request to Python: plain data and R functions go in; plain data and conditions come out.

abort <- function(..., class = "ibpy_input_error") {
  stop(errorCondition(paste0(...), class = c(class, "ibpy_error")))
}

caution <- function(...) {
  warning(warningCondition(paste0(...), class = "ibpy_warning"))
}

# Run the action of that name in ibpy/rbridge/_actions.py. `.rows` names the rows in messages.
request <- function(.action, ..., .rows = NULL) {
  callbacks <- new.env(parent = emptyenv())
  question <- pack(list(action = .action, arguments = plain(list(...), callbacks)))
  serve <- python_server()
  reply <- unserialize(serve(question, function(bytes) pack(call_back(bytes, callbacks))))
  for (condition in callbacks$warnings) warning(condition)
  for (text in reply$warnings) caution(in_r_words(text, .rows))
  if (isTRUE(reply$interrupted)) {
    signalCondition(structure(list(), class = c("interrupt", "condition")))
    invokeRestart("abort")
  }
  if (!is.null(reply$error)) abort(in_r_words(reply$error, .rows), class = reply$class)
  reply$value
}

pack <- function(x) {
  serialize(x, NULL, xdr = FALSE, version = 2)
}

# `x` with no attributes but names and dimensions. A function is replaced by its place in
# `callbacks`, and a factor by its labels, so that its codes never pass for numbers.
plain <- function(x, callbacks = NULL) {
  if (is.function(x) && !is.null(callbacks)) {
    callbacks$functions <- c(callbacks$functions, x)
    return(list(.callback = length(callbacks$functions)))
  }
  if (is.null(x)) return(NULL)
  if (is.list(x)) return(lapply(x, plain, callbacks))
  plain_vector(x)
}

plain_vector <- function(x) {
  if (!typeof(x) %in% c("logical", "integer", "double", "character")) {
    abort("Expected numbers or text, not an object of class ", class(x)[1], ".")
  }
  values <- if (is.factor(x) || is.character(x)) {
    enc2utf8(as.character(x))
  } else if (is.object(x)) {
    as.double(x) # The bits of a class such as integer64 are not its value.
  } else {
    as.vector(x)
  }
  if (length(dim(x)) > 1) {
    dim(values) <- dim(x)
  } else if (!is.null(names(x))) {
    names(values) <- enc2utf8(names(x))
  }
  values
}

# No condition may unwind R's stack through Python's, so each is carried across as a value.
call_back <- function(bytes, callbacks) {
  keep <- function(condition) {
    callbacks$warnings[[paste("warning:", conditionMessage(condition))]] <- condition
    callbacks$warnings <- utils::head(callbacks$warnings, 5)
    invokeRestart("muffleWarning")
  }
  tryCatch(
    withCallingHandlers({
      call <- unserialize(bytes)
      list(value = plain(do.call(callbacks$functions[[call$callback]], call$arguments)))
    }, warning = keep),
    error = function(error) list(error = enc2utf8(conditionMessage(error))),
    interrupt = function(interrupt) list(interrupted = TRUE)
  )
}

# Evaluate `code`, and leave R's random number generator as it was.
with_own_generator <- function(code) {
  workspace <- globalenv()
  before <- workspace[[".Random.seed"]]
  on.exit({
    rm(list = intersect(".Random.seed", names(workspace)), envir = workspace)
    if (!is.null(before)) workspace[[".Random.seed"]] <- before
    RNGkind() # This reloads the state held in C, which reticulate writes back when it returns.
  })
  code
}

# Without a seed, take one from R's generator, so that set.seed() works.
choose_seed <- function(seed) {
  if (is.null(seed)) sample.int(.Machine$integer.max, 1) else seed
}

# The `alpha` that Python takes.
error_rate <- function(level) {
  if (!is.numeric(level) || length(level) != 1 || !isTRUE(level > 0 && level < 1)) {
    abort("level must be one number between 0 and 1. For a 95% interval, use level = 0.95.")
  }
  signif(1 - level, 12)
}

`%||%` <- function(x, otherwise) {
  if (is.null(x)) otherwise else x
}
