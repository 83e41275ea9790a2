# What the pictures share, in base graphics.

# Okabe and Ito's colours, which colour-blind readers can tell apart.
colours_for <- function(n) {
  rep_len(c("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000"), n)
}

symbol_for <- function(i) {
  c(16, 17, 15, 18, 1, 2, 0)[(i - 1) %% 7 + 1]
}

split_in_order <- function(rows, by) {
  split(rows, factor(by, unique(by)))
}

# Call `draw(part, name)` for each part. One part with no legend leaves the layout and the
# coordinates to the user, who may want to add to the picture.
in_panels <- function(parts, draw, legend = NULL) {
  keyed <- length(legend) > 1
  if (length(parts) > 16) abort("There are ", length(parts), " panels. Choose up to 16 with parm.")
  if (length(parts) > 1 || keyed) {
    before <- graphics::par(c("mfrow", "cex", "mar", "mgp", "oma"))
    on.exit(graphics::par(before))
    graphics::par(
      mfrow = grDevices::n2mfrow(length(parts), asp = 1.4), mar = c(3.5, 3.5, 2, 1),
      mgp = c(2.2, 0.7, 0), oma = c(0, 0, 2 * keyed, 0)
    )
  }
  for (i in seq_along(parts)) draw(parts[[i]], names(parts)[i])
  if (keyed) {
    graphics::legend(
      graphics::grconvertX(0.5, "ndc"), graphics::grconvertY(1, "ndc"), legend,
      col = colours_for(length(legend)), pch = symbol_for(seq_along(legend)), lty = 1,
      xjust = 0.5, horiz = TRUE, bty = "n", xpd = NA
    )
  }
}

# Empty axes around the finite `x` and `y`. The user's `options` override the defaults in `...`.
open_panel <- function(x, y, options, ...) {
  defaults <- list(
    x = range(unlist(x), finite = TRUE), y = range(unlist(y), finite = TRUE), type = "n",
    bty = "l", font.main = 1, cex.main = 1
  )
  do.call(graphics::plot.default, Reduce(utils::modifyList, list(list(...), options), defaults))
}

# An infinite limit runs to the edge of the panel.
draw_band <- function(x, lower, upper, colour = "#D6E6F2") {
  edges <- graphics::grconvertY(0:1, "npc")
  y <- pmin(pmax(c(lower, rev(upper)), edges[1]), edges[2])
  graphics::polygon(c(x, rev(x)), y, col = colour, border = NA)
}
