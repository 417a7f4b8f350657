"""One module for each text format."""
