"""Read formulas as papers print them, in text or LaTeX, without ever running them."""
