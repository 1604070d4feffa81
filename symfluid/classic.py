"""Textbook queues. This public path stays, wherever their code lives."""

from symfluid.literature.classic import (
    anick_mitra_sondhi,
    bmap_g1,
    inventory,
    mg1,
    ph_g1,
    up_down_server,
)

__all__ = ["anick_mitra_sondhi", "bmap_g1", "inventory", "mg1", "ph_g1", "up_down_server"]
