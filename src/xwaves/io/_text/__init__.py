"""Text and spreadsheets: decoding, cells and dates, and one module for each format."""
