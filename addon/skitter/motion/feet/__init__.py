"""Stage 4: where each foot lands, how it rolls, and how it swings there."""
