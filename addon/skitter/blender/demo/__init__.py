"""Props and renders for the demo and the sample files."""
