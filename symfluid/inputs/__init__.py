"""What models are made of: chains, states, routing, jump sizes and Lévy processes."""
