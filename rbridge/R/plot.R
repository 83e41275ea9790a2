# Pictures of a result.

#' Plot a result
#'
#' A limit that runs off the axis gets an arrow and its value, which may be infinite.
#'
#' @param x A [result][ibpy_fit].
#' @param kind `"interval"`; `"curve"`, for the two-sided interval at every level; or a fitted
#'   curve with its band and the data: `"tail"` for a tail, `"return_level"` for a tail or maxima,
#'   and `"survival"` or `"probability"` for lifetimes.
#' @inheritParams confint.ibpy_fit
#' @inheritParams ib_survival
#' @param ... Graphical parameters, such as `main` and `xlab`.
#' @return The numbers drawn, invisibly.
#' @examplesIf ib_available()
#' fit <- ib_gpd(rivers, threshold = 500, n_resamples = 999, seed = 1)
#' plot(fit)
#' plot(fit, "curve")
#' plot(fit, "return_level")
#' @export
plot.ibpy_fit <- function(x, kind = "interval", parm = NULL, level = 0.95, per_year = NULL, ...,
                          newdata = NULL) {
  kind <- match.arg(kind, c("interval", "curve", "tail", "return_level", "survival", "probability"))
  invisible(switch(kind,
    interval = plot_fit_intervals(x, parm, level, list(...)),
    curve = plot_curves(x, parm, level, list(...)),
    survival = , probability = plot_lifetimes(x, kind, level, newdata, list(...)),
    plot_tail(x, kind, level, per_year, newdata, list(...))
  ))
}

plot_fit_intervals <- function(fit, parm, level, options) {
  table <- as.data.frame(fit, level = level)[positions(names(fit$coefficients), parm), ]
  # Parameters have units of their own. Answers of one kind, such as mean[1] and mean[2], share one.
  kinds <- if (fit$about$derived) sub("[[(].*", "", table$term) else table$term
  label <- sprintf("Estimate and %g%% interval", 100 * level)
  if (anyDuplicated(kinds) || nrow(table) > 16) {
    if (length(unique(kinds)) > 16) kinds[] <- ""
    in_panels(split_in_order(table, kinds), function(rows, name) {
      labels <- sub("^[^[(]*\\[(.*)\\]$", "\\1", rows$term)
      draw_intervals(rows, labels, 1, options, main = name, xlab = label)
    })
  } else {
    draw_strips(table, options, label, fit$about$untested)
  }
  table
}

# A row for each quantity, with an axis of its own. It reaches 0 unless the quantity is `untested`.
draw_strips <- function(table, options, label, untested) {
  before <- graphics::par(c("mfrow", "cex", "mar", "mgp", "oma"))
  on.exit(graphics::par(before))
  columns <- ceiling(nrow(table) / 8)
  graphics::par(
    mfcol = c(ceiling(nrow(table) / columns), columns), mar = c(2, 1, 0.2, 1), mgp = c(2, 0.5, 0),
    oma = c(2, 0, 2 * !is.null(options$main), 0), cex = 0.85
  )
  own <- options[setdiff(names(options), c("main", "xlab"))]
  for (i in seq_len(nrow(table))) {
    term <- table$term[i]
    zero <- if (!term %in% untested) 0
    draw_intervals(table[i, ], term, 1, own, room_for = table$term, reach = zero, xlab = "")
  }
  graphics::title(options$main, xlab = options$xlab %||% label, outer = TRUE, line = 0.5)
}

# Rows of `lower`, `estimate` and `upper` on one axis, in the styles numbered `style`.
draw_intervals <- function(rows, labels, style, options, ..., room_for = labels, reach = NULL) {
  margins <- graphics::par("mai")
  width <- max(graphics::strwidth(room_for, "inches")) + 0.25
  graphics::par(mai = replace(margins, 2, min(width, graphics::par("fin")[1] / 2)))
  on.exit(graphics::par(mai = margins))
  at <- rev(seq_len(nrow(rows)))
  view <- request("view", intervals = cbind(rows$lower, rows$estimate, rows$upper))
  heights <- c(0.5, nrow(rows) + 0.5)
  open_panel(c(view, reach), heights, options, ylab = "", yaxt = "n", bty = "n", ...)
  graphics::axis(2, at, labels, las = 1, tick = FALSE)
  graphics::abline(v = 0, col = "grey70")
  edges <- graphics::grconvertX(c(0.01, 0.99), "npc")
  shown <- function(value) pmin(pmax(value, edges[1]), edges[2])
  colour <- rep_len(colours_for(max(style))[style], nrow(rows))
  graphics::segments(shown(rows$lower), at, shown(rows$upper), at, col = colour, lwd = 2)
  graphics::points(rows$estimate, at, pch = symbol_for(style), col = colour, cex = 1.2)
  for (side in 1:2) {
    limit <- rows[[c("lower", "upper")[side]]]
    for (i in which(limit != shown(limit))) mark_beyond(limit[i], edges, at[i], colour[i])
  }
}

mark_beyond <- function(limit, edges, y, colour) {
  side <- 1 + (limit > edges[2])
  start <- edges[side] + 0.03 * (edges[3 - side] - edges[side])
  graphics::arrows(start, y, edges[side], y, 0.08, col = colour, lwd = 2)
  text <- if (is.finite(limit)) format(limit, digits = 3) else expression(-infinity, infinity)[side]
  graphics::text(edges[side], y, text, adj = c(side - 1, -1.2), col = colour, xpd = NA)
}

plot_curves <- function(fit, parm, level, options) {
  numbers <- request("curves", fit = stored(fit), alpha = error_rate(level))
  known <- names(fit$coefficients)
  curves <- lapply(stats::setNames(seq_along(known), known)[positions(known, parm)], function(j) {
    data.frame(value = numbers$value[, j], level = numbers$level[, j])
  })
  limits <- stats::confint(fit, level = level)
  in_panels(curves, function(curve, name) {
    open_panel(curve$value, 0:1, options, xlab = name, ylab = "Confidence level")
    graphics::abline(h = level, col = "grey70")
    graphics::lines(curve, col = colours_for(1), lwd = 2)
    for (limit in Filter(is.infinite, limits[name, ])) {
      end <- curve$level[if (limit > 0) nrow(curve) else 1]
      mark_beyond(limit, range(curve$value), end, colours_for(1))
    }
  })
  curves
}
