# Bootstrap replicates of the consistent estimators.
