# Python's messages, in R's words.

r_spellings <- c(
  "ibpy\\.detection_limits" = "ib_detection_limits()",
  "(ibpy\\.)?CensoredRegression" = "ib_censreg()",
  "fit\\.check\\(\\)" = "ib_check()",
  "(scale|precision)=\"~ x\"" = "\\1 = ~ x",
  "pd\\.to_numeric" = "as.numeric()",
  "write C\\((.*)\\)( or make it categorical)?\\." = "write factor(\\1).",
  "decimal= or thousands=" = "read.csv2() or dec=",
  "na_values=" = "na.strings=",
  "rng, unless it is a NumPy generator," = "seed",
  "np\\.inf" = "Inf",
  "\\ba dict of\\b" = "a named list of",
  "write C\\(" = "write factor(",
  "True, False or None" = "TRUE, FALSE or NULL",
  "raised InputError (.*): The R function failed:" = "failed \\1:",
  "(as|or) None\\b" = "\\1 NA",
  "center\\(\\) or scale\\(\\), which remember" = "scale(), which remembers",
  "'two-sided'" = "'two.sided'",
  "the study's messages\\(\\)" = "the study's messages"
)

in_r_words <- function(text, rows = NULL) {
  for (pattern in names(r_spellings)) text <- gsub(pattern, r_spellings[[pattern]], text)
  # Python counts the rows that it was given from 0. R users know them by name, or from 1.
  found <- gregexpr("[0-9, ]+(, \\.\\.\\.)?, counting from 0|(?<=in row )[0-9]+", text, perl = TRUE)
  regmatches(text, found) <- lapply(regmatches(text, found), vapply, renumbered, "", rows)
  text
}

renumbered <- function(text, rows) {
  text <- sub(", counting from 0", "", text, fixed = TRUE)
  found <- gregexpr("[0-9]+", text)
  positions <- as.integer(regmatches(text, found)[[1]]) + 1L
  regmatches(text, found) <- list(as.character(if (is.null(rows)) positions else rows[positions]))
  text
}
