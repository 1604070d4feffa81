"""What the argument of a transform may range over."""
