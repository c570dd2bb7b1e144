"""Travel without footholds: flying, swimming and slithering.

With no legs to measure, L is a length that the creature's rig states.
"""
