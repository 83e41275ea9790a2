"""Plain data to and from R, an R formula's terms, and the R that rpy2 embeds."""
