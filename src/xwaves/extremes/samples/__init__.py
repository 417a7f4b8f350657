"""The samples that are fitted: all sea states, block maxima and peaks over threshold."""
