"""Large linear algebra that starts from doubles, and is proved in balls."""
