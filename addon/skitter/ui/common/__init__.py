"""Base classes, and which creature the user means."""
