"""Expressions as Arb's balls, with estimates kept apart from proofs."""
