"""Makes and copies armatures, skins and materials."""
