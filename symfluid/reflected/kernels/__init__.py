"""The inverse of the matrix exponent at one killing rate: in formulas, or in balls."""
