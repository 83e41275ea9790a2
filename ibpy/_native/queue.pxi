# The kernel of the M/G/1 queue.
