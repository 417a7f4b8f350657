"""Delimited text and spreadsheets: decoding, cells, headers, numbers and dates."""
