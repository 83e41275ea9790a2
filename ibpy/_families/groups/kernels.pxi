# The compiled parts of the models for grouped data.
