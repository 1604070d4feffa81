"""Check a claimed formula against a derived one: by proof, or by a counterexample."""
