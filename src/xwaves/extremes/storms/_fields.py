"""The columns of an array of storms."""

#: The cell; the time step of the peak; the peak, and its time; the times at which the storm starts
#: and ends; the integral of the squared height; the equivalent duration; and 1 for a spike, else 0.
CELL, STEP, PEAK, PEAK_TIME, START, END, ENERGY, EQUIVALENT_DURATION, SPIKE = range(9)
N_FIELDS = SPIKE + 1
