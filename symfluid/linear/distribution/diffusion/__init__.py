"""A queue with volatility at a finite time, on a mesh that moves with its kinks and layers.

With u = log x and κ = σ²/2, F_i(t, u) = P(Z_t ≤ x, X_t = i) solves

    ∂F_i/∂t + (λ_i exp(-u) - μ_i - κ_i) ∂F_i/∂u = κ_i ∂²F_i/∂u² + (F Q)_i.

The mesh follows the ``paths`` on which F is rough. ``slab`` solves one step of time, ``marching``
and ``remeshing`` choose the steps and the elements, and ``ladder`` the accuracy. It works in
floats, and so gives at most 14 digits; ``wedges`` gives 30, but knows no noise.
"""
