"""The ladder: which spectrum or parameter a Dataset gives, and by what defaults."""
