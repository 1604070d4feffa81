"""Equal forms of an answer, and the choice of the one to show.

A law's answers go through ``rewriting.rewrite``. A printed formula goes on through
``rewriting.reduced``, ``collecting`` and ``spelling.print_spelling``.
"""
