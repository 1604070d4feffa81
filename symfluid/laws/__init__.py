"""Laws: the questions that every model's answers share, written once."""
