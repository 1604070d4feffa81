"""Read the text of a formula, and labelled data."""
