"""The quasi-product form and what follows from it."""
