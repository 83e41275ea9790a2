"""Public data sets beside R's own fits. Each module but entry.py lists a family's `ENTRIES`."""
