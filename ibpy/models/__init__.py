"""One file per model. The classes are public as ``ibpy.Lomax`` and so on."""
