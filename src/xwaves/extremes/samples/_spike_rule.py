"""The numbers that define an isolated spike, which its kernels share."""

#: A spike is over NEAR_RATIO times its nearest neighbour on each side, if that is within NEAR
#: seconds, and over FAR_RATIO times one that is within REACH seconds. It needs one neighbour.
NEAR = 1.5 * 3600
REACH = 3.5 * 3600
NEAR_RATIO = 1.5
FAR_RATIO = 2.0
