"""Whole jobs on an archive: selection, the climatology study, and export."""
