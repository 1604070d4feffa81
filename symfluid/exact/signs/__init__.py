"""Signs under inequalities, and proofs of identities."""
