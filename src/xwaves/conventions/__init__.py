"""Names, units, axes and calendars that every other layer relies on."""
