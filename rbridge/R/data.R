# Laboratory results, and the data that come with the package.

#' Laboratory results as values and limits
#'
#' Turns results such as `"<0.25"`, `"0.41"` and `">100"` into columns for [ib_censreg()]. Every row
#' is simulated anew, so the detected rows need limits too. Where all results marked `<` share one
#' limit, it is taken for every row, and likewise for `>`. Otherwise give `left` or `right`.
#'
#' @param results Text, a factor or numbers. Missing values stay missing.
#' @param left,right The limits of the rows that state none: one for all, or one for each row.
#' @param decimal `"."` or `","`. By default either, except where `"1,200"` could mean two things.
#' @return A data frame with `value`, `left` and `right`.
#' @examplesIf ib_available()
#' ib_detection_limits(c("0.41", "< 0,25", NA, ">100"))
#' @export
ib_detection_limits <- function(results, left = NULL, right = NULL, decimal = NULL) {
  table <- request(
    "detection_limits",
    results = column(results), left = unname(left), right = unname(right), decimal = decimal
  )
  table[is.na(table)] <- NA
  table
}

#' The Mroz wage data
#'
#' 753 married women in 1975. `wage` is 0 for the 325 who did not work for pay.
#'
#' @return A data frame.
#' @source Mroz, T. A. (1987). The sensitivity of an empirical model of married women's hours of
#'   work to economic and statistical assumptions. *Econometrica* 55, 765-799.
#' @examplesIf ib_available()
#' head(ib_mroz())
#' @export
ib_mroz <- function() {
  request("mroz")
}
