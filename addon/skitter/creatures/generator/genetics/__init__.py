"""Genes, and what follows from them without geometry."""
