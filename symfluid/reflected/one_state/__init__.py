"""Methods for M/G/1 and its kin, which need no environment."""
