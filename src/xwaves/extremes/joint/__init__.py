"""Joint distributions of wave height and period, and their environmental contours."""
