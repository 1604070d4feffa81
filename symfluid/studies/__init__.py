"""Many questions at once: a sweep over parameters, and a comparison with simulation."""
