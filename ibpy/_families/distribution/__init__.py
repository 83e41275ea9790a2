"""Any continuous distribution of `scipy.stats`."""
