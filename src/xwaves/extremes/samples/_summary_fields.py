"""The layout of `Summary.sums`, which its kernels share."""

#: From POWERS on come the sums of duration times value**order, for orders 0 to 6.
COUNT, CALMS, CALM_DURATION, INVALID, POWERS = range(5)
N_FIELDS = POWERS + 7
