"""Where each quantity sits in the arrays that the kernels take."""

# Growth forms.
SCHAEFER, FOX, THETA_LOGISTIC, THETA_FOX, FOOD_LIMITED, CUSTOM = range(6)

# Kinds of harvest: a given catch, a share of the biomass, a quota, and Holling's types II and III.
BY_CATCH, BY_SHARE, BY_QUOTA, BY_HOLLING2, BY_HOLLING3 = range(5)

# Entries of `spec`, the integers that describe the model. REFINE multiplies every segment's steps.
FORM, ADDRESS, HARVEST, DISCRETE, R_VARIES, K_VARIES, COVARIATES, REFINE = range(8)
SPEC_SIZE = 8

# Rows of `p`, which has a column for each lane. PRESSURE is the harvest's own parameter: F, q, H or H_max.
R, PER_K, B0, PRESSURE, B_HALF, SHAPE = range(6)
MAX_SHAPES = 3
AMPLITUDE, PHASE, FREQUENCY, EFFECT = range(4)  # counted from R_FORCING or K_FORCING
R_FORCING = SHAPE + MAX_SHAPES
K_FORCING = R_FORCING + 4
P_ROWS = K_FORCING + 4

# Columns of `segments`, the stretches of time over which the inputs are constant. Each row of data opens
# with a segment of no length, whose OPENS is the row's number; elsewhere it is −1. CATCH and EFFORT are
# rates a year. SEASON is the frequency of a seasonal F, or 0.
START, LENGTH, STEPS, OPENS, CATCH, EFFORT, SEASON, R_COVARIATE, K_COVARIATE = range(9)
SEGMENT_COLUMNS = 9

# Rows of `sums`: the integrals of x and of the harvest.
AREA, CAUGHT = range(2)

# The rows of scratch space that an integration needs.
WORK_ROWS = 10
