"""Queues and networks whose release is proportional to their content.

The contents Z obey dZ = (λ(X) - A(X) Z) dt + σ(X) Z dB in an environment X. A queue is a network
of one station, and only a queue has volatility. The sources are Rabehasaina and Sericola (2003,
2004) and Rabehasaina (2006).
"""
