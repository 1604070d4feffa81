"""A distribution from hundreds of its moments."""
