# Running a user's simulator so that its noise can be replayed.

run_seeded <- function(simulate, params, seed) {
  set.seed(seed)
  if ("seed" %in% names(formals(simulate))) simulate(params, seed = seed) else simulate(params)
}

# After a set.seed() of its own, a simulator ends in the same state from any seed. Its other faults
# are left for Python to report.
require_fresh_noise <- function(simulate, start) {
  ending <- function(seed) {
    with_own_generator({
      suppressWarnings(run_seeded(simulate, start, seed))
      globalenv()[[".Random.seed"]]
    })
  }
  if (tryCatch(identical(ending(1L), ending(2L)), error = function(error) FALSE)) {
    abort("simulate sets its own seed, so every draw would have the same noise. Remove set.seed().")
  }
}

# R's samplers for these laws take more or fewer uniforms as their parameters change, and rbinom()
# mirrors its noise at prob = 0.5. Inversion gives the same laws from one uniform a value.
inverted_laws <- c("beta", "binom", "chisq", "f", "gamma", "geom", "nbinom", "pois", "t")

# `simulate`, with inversion wherever its own code names one of those samplers.
with_inversion <- function(simulate) {
  home <- environment(simulate)
  if (is.null(home)) return(simulate)
  samplers <- new.env(parent = home)
  named <- all.names(body(simulate))
  for (law in inverted_laws[paste0("r", inverted_laws) %in% named]) {
    name <- paste0("r", law)
    # The name may be the user's own, as rt is for reaction times.
    if (identical(get0(name, home), getExportedValue("stats", name))) {
      samplers[[name]] <- by_inversion(law)
    }
  }
  environment(simulate) <- samplers
  simulate
}

by_inversion <- function(law) {
  sampler <- getExportedValue("stats", paste0("r", law))
  quantile <- getExportedValue("stats", paste0("q", law))
  function(...) {
    # By the sampler's own rules, under which p = 0.3 is short for prob.
    given <- as.list(match.call(sampler, as.call(c(sampler, list(...)))))[-1]
    # A noncentral quantile can take a thousand times as long as a draw.
    if ("ncp" %in% names(given)) return(sampler(...))
    uniforms <- stats::runif(given[["n"]])
    shapes <- lapply(given[names(given) != "n"], rep_len, length(uniforms))
    do.call(quantile, c(list(uniforms), shapes))
  }
}

row_laws <- c(inverted_laws, "cauchy", "exp", "lnorm", "logis", "norm", "unif", "weibull")

# A function of `params` and `seeds` that runs a vectorized `simulate`. Its samplers give a row for
# each seed, from that seed's own uniforms.
by_rows <- function(simulate) {
  noise <- new.env(parent = emptyenv())
  noise$width <- 0
  samplers <- new.env(parent = environment(simulate) %||% baseenv())
  for (law in row_laws) {
    name <- paste0("r", law)
    if (identical(get0(name, parent.env(samplers)), getExportedValue("stats", name))) {
      samplers[[name]] <- row_sampler(law, noise)
    }
  }
  environment(simulate) <- samplers
  function(params, seeds) {
    with_own_generator({
      noise$seeds <- seeds
      noise$used <- 0
      fill_rows(noise)
      data <- simulate(params)
      require_row_noise(noise)
      if (noise$used == 0) abort("It drew no random numbers.")
      data
    })
  }
}

fill_rows <- function(noise) {
  one <- function(seed) {
    set.seed(seed)
    stats::runif(noise$width)
  }
  noise$rows <- t(matrix(vapply(noise$seeds, one, numeric(noise$width)), noise$width))
  noise$state <- globalenv()[[".Random.seed"]]
}

require_row_noise <- function(noise) {
  if (!identical(noise$state, globalenv()[[".Random.seed"]])) {
    abort(
      "With vectorized = TRUE, its own code must draw every random number, with no stats:: and ",
      "from these: ", toString(paste0("r", sort(row_laws))), "."
    )
  }
}

row_sampler <- function(law, noise) {
  sampler <- getExportedValue("stats", paste0("r", law))
  quantile <- getExportedValue("stats", paste0("q", law))
  function(...) {
    given <- as.list(match.call(sampler, as.call(c(sampler, list(...)))))[-1]
    n <- if (length(given[["n"]]) > 1) length(given[["n"]]) else given[["n"]]
    shapes <- given[names(given) != "n"]
    draws <- length(noise$seeds)
    fits <- function(x) length(x) %in% c(1, draws) || identical(dim(x), as.integer(c(draws, n)))
    if (!all(vapply(shapes, fits, NA))) {
      abort(
        "With vectorized = TRUE, an argument of r", law, "() is a number, a value for each draw, ",
        "or a matrix with a row for each draw."
      )
    }
    columns <- noise$used + seq_len(n)
    noise$used <- noise$used + n
    if (noise$used > noise$width) {
      require_row_noise(noise)
      noise$width <- noise$used
      fill_rows(noise)
    }
    matrix(do.call(quantile, c(list(noise$rows[, columns]), shapes)), draws)
  }
}
