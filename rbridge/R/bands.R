# Fitted curves with their bands, over the data.

band_numbers <- function(fit, kind, level, newdata, ...) {
  rows <- if (!is.null(newdata)) new_rows(fit, newdata, NULL, NULL)
  options <- Filter(Negate(is.null), list(alpha = error_rate(level), ...))
  request("band", fit = stored(fit, "live"), kind = kind, options = options, rows = rows)
}

plot_tail <- function(fit, kind, level, per_year, newdata, options) {
  maxima <- model_of(fit)$kind == "gev" && kind == "return_level" && is.null(per_year)
  if (!maxima) require_kind(fit, c("lomax", "gpd"), "ib_lomax() or ib_gpd()")
  band <- band_numbers(fit, kind, level, newdata, per_year = per_year)
  if (kind == "tail") {
    heights <- c(band$data_y, pmax(band$estimate, min(band$data_y) / 20))
    log <- if (min(band$x) > 0) "xy" else "y"
    open_panel(band$x, heights, options, log = log, xlab = "Value", ylab = "Chance of exceeding it")
  } else {
    heights <- c(band$data_y, band$lower, pmin(band$upper, 3 * max(abs(band$estimate))))
    unit <- if (maxima) "blocks" else if (is.null(per_year)) "observations" else "years"
    period <- paste0("Return period (", unit, ")")
    open_panel(band$x, heights, options, log = "x", xlab = period, ylab = "Return level")
  }
  draw_band(band$x, band$lower, band$upper)
  graphics::points(band$data_x, band$data_y, pch = 20, col = "grey30")
  graphics::lines(band$x, band$estimate, col = colours_for(1), lwd = 2)
  as.data.frame(band[c("x", "estimate", "lower", "upper")])
}

plot_lifetimes <- function(fit, kind, level, newdata, options) {
  require_kind(fit, "lifetime", "ib_lifetime()")
  band <- band_numbers(fit, kind, level, newdata)
  if (kind == "survival") {
    open_panel(band$x, 0:1, options, xlab = "Time", ylab = "Share surviving")
  } else {
    open_panel(band$x, band$view, options, log = "x", xlab = "Time", ylab = "Failed", yaxt = "n")
    graphics::axis(2, band$ticks, paste0(100 * band$shares, "%"), las = 1)
  }
  columns <- c("x", "estimate", "lower", "upper")
  table <- data.frame(curve = band$labels[band$group + 1], band[columns])
  colours <- colours_for(length(band$labels))
  for (k in seq_along(colours)) {
    rows <- table[band$group == k - 1, ]
    own <- band$data_group == k - 1
    draw_band(rows$x, rows$lower, rows$upper, grDevices::adjustcolor(colours[k], 0.16))
    graphics::lines(rows$x, rows$estimate, col = colours[k], lwd = 2)
    style <- if (kind == "survival") "s" else "p"
    graphics::lines(band$data_x[own], band$data_y[own], style, col = colours[k], pch = 20)
  }
  corner <- if (kind == "survival") "topright" else "bottomright"
  if (length(colours) > 1) graphics::legend(corner, band$labels, col = colours, lwd = 2, bty = "n")
  table
}
