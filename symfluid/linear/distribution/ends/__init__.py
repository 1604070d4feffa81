"""The least and the greatest content of a station."""
