"""Property groups. They are the file format."""
