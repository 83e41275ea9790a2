"""Coverage studies: plan, run in batches, keep on disk, report."""
