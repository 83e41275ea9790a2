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
