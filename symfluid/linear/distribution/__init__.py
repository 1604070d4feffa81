"""The distribution of the content of one station. ``choice`` picks the method."""
