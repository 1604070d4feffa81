"""One content that is held at 0, and perhaps below a buffer: what jump and Lévy models share.

Everything comes from M(s)⁻¹, for the matrix exponent M with a killing rate θ. ``equations`` fits
it to the boundaries, and is written once against a ``Kernel``: exact, in balls, or as a series in
θ. ``solver`` evaluates the result at one θ, or inverts it into a function of time.
``quantity`` has the two methods that a family puts in its table.
"""
