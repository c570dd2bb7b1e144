"""Stage 3: when each foot lifts and lands."""
