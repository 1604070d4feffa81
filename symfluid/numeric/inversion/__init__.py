"""A distribution from its transform or its moments."""
