"""Whether the data look like data simulated from the fit.

Data lie closer to their own fit than data simulated from it do, so a plain comparison passes too
often. Each statistic is therefore compared given *controls*, which carry what the data say about
the parameters. What is left of it depends on the parameters only to second order.
"""
