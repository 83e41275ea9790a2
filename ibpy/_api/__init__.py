"""`Model` and `Result`: thin public fronts over the layers below."""
