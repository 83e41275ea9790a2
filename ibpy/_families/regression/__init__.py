"""Linear regression with a censored response."""
