"""Equal forms of an answer, and the choice of the one to show. ``rewriting`` is the way in."""
