"""The layout of the arrays that describe spells."""

#: The fields of a spell. START and END are the times of its outermost samples, and the steps are
#: the durations of those. STATE is 1 within the limits, 0 outside them and -1 for fill codes.
COLUMN, STATE, START, END, FIRST_STEP, LAST_STEP, LENGTH, SAMPLES = range(8)
N_FIELDS = SAMPLES + 1

# The sums over a group's spells. All but COUNT and MAX_LENGTH are weighted by season.
#: Seconds that were observed, within the limits, in windows, and at which a job can start.
OBSERVED, WITHIN, IN_WINDOWS, CAN_START = range(4)
#: The number of windows, their weighted number, their total length and the longest.
COUNT, WEIGHTED_COUNT, TOTAL_LENGTH, MAX_LENGTH = range(4, 8)
#: Seconds whose wait is known, the sum of their waits, and seconds in short gaps.
WAIT_KNOWN, TOTAL_WAIT, IN_GAPS = range(8, 11)
N_SUMS = IN_GAPS + 1
