"""The moments of a linear model: one recursion, solved exactly or in balls."""
