"""From users' frames and formulas to checked arrays."""
