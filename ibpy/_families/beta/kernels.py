"""What kernels.pxi defines, from the build of the core in use."""

from ibpy._engine.builds import compiled as __getattr__  # noqa: F401
