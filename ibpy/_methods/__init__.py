"""The implicit bootstrap and its rivals: a problem or an estimator in, an outcome out."""
