"""`Spec`, the interface that a family supplies, and how one is fitted."""
