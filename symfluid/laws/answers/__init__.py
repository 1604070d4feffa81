"""From a quantity to the answer that a law gives."""
