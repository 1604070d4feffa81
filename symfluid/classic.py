"""Textbook models. This public path stays, wherever their code lives."""

from symfluid.literature.classic import (
    anick_mitra_sondhi,
    bmap_g1,
    cramer_lundberg,
    inventory,
    mg1,
    ph_g1,
    sparre_andersen,
    up_down_server,
)

__all__ = [
    "anick_mitra_sondhi",
    "bmap_g1",
    "cramer_lundberg",
    "inventory",
    "mg1",
    "ph_g1",
    "sparre_andersen",
    "up_down_server",
]
