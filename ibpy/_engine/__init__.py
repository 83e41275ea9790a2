"""The compiled core (solver, optimiser, noise, vector maths), its builds and its threads."""
