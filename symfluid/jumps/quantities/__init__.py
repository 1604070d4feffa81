"""The quantities of a jump queue or a surplus that have a law."""
