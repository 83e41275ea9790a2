# Kernels that call a user's functions.
