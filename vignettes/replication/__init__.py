"""The studies behind the vignettes, and the tools that present their results.

Imports here are relative. A notebook knows this package as ``replication``, and the command line
as ``vignettes.replication``.
"""
