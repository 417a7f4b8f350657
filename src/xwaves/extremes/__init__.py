"""Long-term fits and return levels.

`_fit` is the way in. It draws a sample (`samples`) and applies a `Model` to it, which asks a
`Family` for its estimate (`estimators`). Return levels and contours (`joint`) read the stored fit.
"""
