"""Where data comes from: paths, URLs and catalogs."""
