"""The HTML report of a site or an area."""
