"""Where each quantity sits in the arrays that the kernels take."""

# Growth forms.
SCHAEFER, FOX, THETA_LOGISTIC, THETA_FOX, FOOD_LIMITED, PELLA, CUSTOM = range(7)

# Kinds of harvest: a given catch, a share of the biomass, a quota, and Holling's types II and III.
BY_CATCH, BY_SHARE, BY_QUOTA, BY_HOLLING2, BY_HOLLING3 = range(5)

# Ways to move the biomass: Runge-Kutta of order 4 or 2, one step of a map, or one Euler step in ln B.
RUNGE_KUTTA, MIDPOINT, MAP, LOG_EULER = range(4)

# Entries of `spec`, the integers that describe the model. REFINE multiplies every segment's steps. The next
# three give the place in the state vector of F, and of the factors on the catch and on r; 0 if there is none.
FORM, ADDRESS, HARVEST, SCHEME, R_CYCLES, K_CYCLES, REFINE = range(7)
F_STATE, CATCH_STATE, R_STATE = range(7, 10)
# The harmonics of each cycle, if more than one.
R_HARMONICS, K_HARMONICS = range(10, 12)
# The first row of `p` with each step's factor on r, with that on K, and with a lane's own fishing; or 0.
R_LEVELS, K_LEVELS, BY_LANE = range(12, 15)
SPEC_SIZE = 15
BIOMASS = 0  # B/K comes first in every state vector

# Rows of `p`, which has a column for each lane. PRESSURE is the harvest's own parameter: F, q, H or H_max.
# Below a B/K of PLIM, which is the same in every lane, growth falls in proportion.
R, PER_K, B0, PRESSURE, B_HALF, PLIM, SHAPE = range(7)
MAX_SHAPES = 3
AMPLITUDE, PHASE, FREQUENCY = range(3)  # counted from R_FORCING or K_FORCING
R_FORCING = SHAPE + MAX_SHAPES
K_FORCING = R_FORCING + 3
P_ROWS = K_FORCING + 3
# The sine and the cosine of each harmonic follow, first for r and then for K. Such a cycle's AMPLITUDE is the
# log of the mean that scales it.
# Under a regime or a covariate, r and then K have a row for each step, with its factor.
# Lanes that are fished each in its own way then have a row for each step: the catch rate, in place of the
# segments' CATCH; or, where F is a state, a factor on it.

# Columns of `segments`, the stretches of time over which the inputs are constant. Each step of the states
# opens with a segment of no length, whose OPENS is its number; elsewhere it is −1. CATCH and EFFORT are
# rates a year. SEASON is the frequency of a seasonal F, or 0.
START, LENGTH, STEPS, OPENS, CATCH, EFFORT, SEASON = range(7)
SEGMENT_COLUMNS = 7

# Rows of `sums`: the integrals of x and of the harvest.
AREA, CAUGHT = range(2)

# Lanes at a time. Their scratch space fits the first-level cache, where a power of 2 would make rows collide.
BLOCK = 248

# What an observation is of: ln(B/K) at a node, or the log of the catch over K or of F, summed over steps.
OF_BIOMASS, OF_CATCH, OF_MORTALITY = range(3)

# Rows of `plan`, which has a column for each observation. It is of this KIND, at this NODE or over the steps
# from FIRST to STEP. TOTAL is the place in the state vector of a running total over those steps, or 0.
# For an index with autocorrelated errors, it is the place of its last prediction.
KIND, NODE, FIRST, STEP, TOTAL = range(5)

# Rows of `laws`: Student-t degrees of freedom, or 0; and the error within which a soft bound costs nothing.
DF, MARGIN = range(2)
