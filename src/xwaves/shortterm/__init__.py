"""What a sea state implies: heights, periods, groups and breaking."""
