"""The cdf of a content without noise, on a mesh that moves with its kinks.

In state i the content moves at the speed a_i(t) - μ_i x, so F_i = P(content ≤ x, state i) obeys

    ∂F_i/∂t + (a_i(t) - μ_i x) ∂F_i/∂x = Σ_j F_j q_ji.

F is smooth in the wedges between a few special ``paths``. ``numeric.meshes.transport`` solves one
step of time, ``marching`` chooses the steps and the cells, and ``ladder`` the accuracy.
"""
