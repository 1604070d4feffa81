"""Special functions, sums and integrals, each with a proved error."""
