"""What users store: model files and pickles."""
