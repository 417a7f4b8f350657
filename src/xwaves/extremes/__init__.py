"""Long-term fits and return levels."""
