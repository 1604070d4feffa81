"""The laws of sizes, as the solvers take them."""
