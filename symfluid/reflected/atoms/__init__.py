"""The atoms of a reflected content: those that move with time, and those that stay."""
