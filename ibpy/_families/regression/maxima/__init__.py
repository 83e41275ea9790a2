"""Block maxima: location + scale · a generalized extreme value error."""
