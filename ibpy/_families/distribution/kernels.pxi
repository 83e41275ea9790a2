# The compiled parts of a SciPy family.
