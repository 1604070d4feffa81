"""The environment: Markov chains, their states, and routing between stations."""
