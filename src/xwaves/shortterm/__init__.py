"""Short-term statistics of the waves in one sea state: heights, periods, groups and breaking."""
