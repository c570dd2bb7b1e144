"""Stage 2: root motion, which is where the body is at each tick."""
