"""Lifetimes: the logarithm of a time is location + scale · error."""
