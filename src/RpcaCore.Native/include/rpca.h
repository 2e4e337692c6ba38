/* RpcaCore's C library: robust PCA for matrices, tables, video and point clouds.
 *
 * These rules hold for every function.
 *  - It returns RPCA_OK or an error, which rpca_last_error() explains.
 *  - A struct that starts with `size` must have its own sizeof there. In options, zero asks for the default.
 *    A later release may add fields at its end, and will still accept this size. Structs without `size` keep their length for good.
 *  - Options, inputs, a scheduler, a cancellation and a solve's report may be NULL. Other pointers may be only where that is said.
 *  - Without a scheduler the work is done on the calling thread. Results have the same bits for any number of threads.
 *  - Buffers are used where they lie, and only during the call.
 *  - Threads may share a scheduler, a cancellation, a model or a map. Other handles serve one call at a time.
 *  - A function marked "hot" allocates nothing unless it fails.
 */
#ifndef RPCA_H
#define RPCA_H

#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

/* ---- Errors, handles and threads ---- */

typedef int32_t rpca_status;
enum rpca_status_code {
    RPCA_OK = 0,
    RPCA_ERROR_ARGUMENT = 1,  /* A null, a wrong size or shape, a destroyed handle, an option out of range, or an infinite entry. */
    RPCA_ERROR_STATE = 2,     /* The handle is in use by another call, or its scheduler has been destroyed. */
    RPCA_ERROR_MEMORY = 3,
    RPCA_ERROR_FORMAT = 4,    /* Saved bytes are damaged, too new, or of another kind. */
    RPCA_ERROR_CANCELLED = 5, /* The outputs mean nothing. */
    RPCA_ERROR_FORKED = 6,    /* This process was forked from one that had used the library. */
    RPCA_ERROR_INTERNAL = 7
};

typedef struct rpca_scheduler rpca_scheduler;
typedef struct rpca_cancellation rpca_cancellation;
typedef struct rpca_solver rpca_solver;
typedef struct rpca_batch rpca_batch;
typedef struct rpca_tensor rpca_tensor;
typedef struct rpca_model rpca_model;
typedef struct rpca_applier rpca_applier;
typedef struct rpca_monitor rpca_monitor;
typedef struct rpca_online rpca_online;
typedef struct rpca_detector rpca_detector;
typedef struct rpca_map rpca_map;
typedef struct rpca_labeler rpca_labeler;

/* The release, such as "1.2.0". */
const char *rpca_version(void);

/* The width of this build's vectors: 128, 256 or 512. */
int32_t rpca_vector_bits(void);

/* The message of this thread's latest error, in UTF-8. It lasts until the thread's next error, and is never NULL. */
const char *rpca_last_error(void);

/* Frees any handle; NULL is ignored. A scheduler must outlive what was created with it. A model or a map need not. */
rpca_status rpca_destroy(void *handle);

/* Writes a model, a map, a detector, or the state of a monitor or an online solver, and sets *bytes to its length. Pass NULL and 0 to
 * learn only the length. It is hot for a detector. The bytes are those of a .rpca file. */
rpca_status rpca_save(void *handle, void *buffer, size_t capacity, size_t *bytes);

/* Starts worker threads. The count includes the caller; 0 is one for each processor. */
rpca_status rpca_scheduler_create(int32_t threads, rpca_scheduler **scheduler);

/* Makes a handle through which another thread can stop the calls that are given it. */
rpca_status rpca_cancellation_create(rpca_cancellation **cancellation);

/* Stops every call that has this cancellation, now or later. Call it from any thread, but not from a signal handler. */
rpca_status rpca_cancel(rpca_cancellation *cancellation);

/* ---- Matrices ---- */

enum rpca_type { RPCA_FLOAT32 = 1, RPCA_FLOAT64 = 2, RPCA_COMPLEX64 = 3, RPCA_COMPLEX128 = 4 };

/* The entry [i, j] is data[i * row_stride + j * column_stride], so a column-major matrix has the strides 1 and `rows`. Strides must
 * not be negative. A complex matrix needs a column stride of 1; pass a column-major one as its transpose. NaN is a missing value. */
typedef struct rpca_matrix {
    void *data;
    int32_t type;
    int32_t rows;
    int32_t columns;
    ptrdiff_t row_stride;
    ptrdiff_t column_stride;
} rpca_matrix;

/* Describes consecutive rows. The library never writes to an input, so that may be const. */
static inline rpca_matrix rpca_row_major(const void *data, int32_t type, int32_t rows, int32_t columns)
{
    rpca_matrix matrix = {(void *)(uintptr_t)data, type, rows, columns, columns, 1};
    return matrix;
}

/* ---- Solving ---- */

enum rpca_method {
    RPCA_METHOD_AUTO = 0,
    RPCA_METHOD_ALM = 1,
    RPCA_METHOD_IALM = 2,
    RPCA_METHOD_EALM = 3,
    RPCA_METHOD_ADMM = 4,
    RPCA_METHOD_SADM = 5,
    RPCA_METHOD_LSADM = 6,
    RPCA_METHOD_FAST_LSADM = 7,
    RPCA_METHOD_APG = 8,
    RPCA_METHOD_PROXIMAL_POINT = 9,
    RPCA_METHOD_SUBGRADIENT = 10,
    RPCA_METHOD_INTERIOR_POINT = 11,
    RPCA_METHOD_ALT_PROJ = 12,
    RPCA_METHOD_ACC_ALT_PROJ = 13,
    RPCA_METHOD_AM_FAST_PCP = 14
};

enum rpca_outliers { RPCA_OUTLIERS_ENTRIES = 0, RPCA_OUTLIERS_ROWS = 1, RPCA_OUTLIERS_COLUMNS = 2 };

typedef struct rpca_solve_options {
    size_t size;
    double sparse_weight;   /* Lambda; by default 1 / sqrt(max(rows, columns)), or from the data for outlying rows or columns. */
    double tolerance;       /* The bound on |M - L - S| / |M|; by default 1e-4 in single precision and 1e-7 in double. */
    double time_limit;      /* In seconds. */
    double noise;           /* The standard deviation of dense noise, which then goes into neither part. */
    int32_t method;
    int32_t rank;           /* An upper bound on the rank of L. ACC_ALT_PROJ and AM_FAST_PCP take it as exact. */
    int32_t max_iterations;
    int32_t outliers;       /* Whether an outlier is an entry, a row or a column. */
    int32_t estimate_noise; /* Nonzero to assume dense noise of an unknown level. */
    int32_t non_negative;   /* Nonzero to keep L at or above zero. */
    int32_t certify;        /* Nonzero to report the optimality gap. */
    int32_t partitions;     /* The bands of rows to solve as separate problems. */
    int32_t noiseless;      /* Nonzero to give a noise of 0, which asks for the proved convex optimum. */
    int32_t weighted;       /* Nonzero for a solver or a batch that will be given weights. rpca_decompose needs no telling. */
} rpca_solve_options;

/* An angle is in degrees, and wraps at 360. A running total is judged by its rise since the row before. */
enum rpca_form { RPCA_FORM_AMOUNT = 0, RPCA_FORM_ANGLE = 1, RPCA_FORM_TOTAL = 2 };

/* Each is NULL, or else a matrix has the data's type and shape. A stride of zero repeats a row or a value. */
typedef struct rpca_solve_inputs {
    size_t size;
    const rpca_matrix *seed;  /* An earlier L to start from. */
    const rpca_matrix *lower; /* Bounds on the entries of L; NaN is no bound. */
    const rpca_matrix *upper;
    const int32_t *forms;     /* Only for rpca_analyze_table: an rpca_form for each column. The model keeps them. */
    const rpca_matrix *weights; /* The inverse of each entry's standard deviation, and real even for complex data. 0 is a missing value. */
} rpca_solve_inputs;

/* A solve that returns RPCA_OK has written the parts that were asked for. Trust them if it ended as CONVERGED. */
enum rpca_ending {
    RPCA_ENDING_CONVERGED = 0,
    RPCA_ENDING_ITERATION_LIMIT = 1,
    RPCA_ENDING_TIME_LIMIT = 2,
    RPCA_ENDING_DOUBTFUL = 3,
    RPCA_ENDING_REFUSED = 4 /* Only in a batch: this matrix alone would give RPCA_ERROR_ARGUMENT. Its parts are NaN. */
};

enum rpca_doubt {
    RPCA_DOUBT_SHORT_OF_OPTIMUM = 1,   /* The method came to rest, but could not show that it is at the optimum. */
    RPCA_DOUBT_NOT_UNIQUE = 2,         /* Another L could explain the data as well. */
    RPCA_DOUBT_OUT_OF_PRECISION = 4,   /* Some entries of L are so large that their rounding hides the others. */
    RPCA_DOUBT_NO_PATTERN = 8,         /* L is zero although M is not. Allow for noise, or raise `sparse_weight`. */
    RPCA_DOUBT_UNEXPLAINED_LINES = 16, /* Many rows or columns are nearly all outliers. Scale them, or set `outliers`. */
    RPCA_DOUBT_TOO_FEW_ENTRIES = 32    /* Too few entries are observed for the rank. Lower it, or leave out the emptiest lines. */
};

enum rpca_advice {
    RPCA_ADVICE_SINGLE_SERIES = 1, /* One column can only be compared with its own range. */
    RPCA_ADVICE_TOO_NARROW = 2,    /* There are too few columns to tell which reading of a row is wrong. */
    RPCA_ADVICE_TOO_FEW_ROWS = 4,
    RPCA_ADVICE_HEAVY_TAILS = 16   /* The noise has heavy tails, so small faults are missed. */
};

typedef struct rpca_solve_report {
    size_t size;
    double residual;       /* |M - L - S| / |M| over the observed entries. */
    double optimality_gap; /* With `certify`, the most by which the objective exceeds its minimum, as a share; otherwise NaN. */
    double noise;          /* NaN unless it was given or the solver measured it; 0 for exact data. */
    double seconds;
    int64_t missing;       /* The missing values. */
    int32_t ending;
    int32_t doubts;        /* Bits of rpca_doubt. */
    int32_t advice;        /* Bits of rpca_advice; only a table analysis gives any. */
    int32_t method;        /* The method that ran. */
    int32_t iterations;
    int32_t rank;
    int32_t empty_rows;    /* Rows and columns with no value at all are NaN in L. */
    int32_t empty_columns;
    int64_t outliers;      /* The entries of S that are beyond the noise. */
    int32_t is_refit;      /* Nonzero if L is a refit under noise, and not the convex split. */
    int32_t reserved;
} rpca_solve_report;

/* Splits `data` into a low-rank part L and sparse outliers S. The three matrices have one type and shape, and do not overlap.
 * `low_rank` and `sparse` may each be NULL, to leave that part out. */
rpca_status rpca_decompose(const rpca_matrix *data, const rpca_matrix *low_rank, const rpca_matrix *sparse,
                           const rpca_solve_options *options, const rpca_solve_inputs *inputs, rpca_scheduler *scheduler,
                           rpca_cancellation *cancellation, rpca_solve_report *report);

/* Takes all the memory for solving matrices of one type and shape. */
rpca_status rpca_solver_create(int32_t type, int32_t rows, int32_t columns, const rpca_solve_options *options,
                               rpca_scheduler *scheduler, rpca_solver **solver);

/* Hot. As rpca_decompose, for matrices of the solver's type and shape. */
rpca_status rpca_solver_solve(rpca_solver *solver, const rpca_matrix *data, const rpca_matrix *low_rank, const rpca_matrix *sparse,
                              const rpca_solve_inputs *inputs, rpca_cancellation *cancellation, rpca_solve_report *report);

/* Writes the factors of the solver's last L = scores x components, whether or not L itself was written. They are its SVD, without
 * centring, and before it was held within any bounds. The outputs are RPCA_FLOAT64: `scores` is rows x k, `components` is k x columns,
 * and `singular_values` has room for k. The report's rank is enough for k, and less gives the leading components. *rank gets their
 * number, and the others are zeros. It is hot unless the rank is higher than in any call before. It gives RPCA_ERROR_STATE for a
 * solver with partitions or complex entries, and unless the last solve returned RPCA_OK. */
rpca_status rpca_solver_factors(rpca_solver *solver, const rpca_matrix *scores, double *singular_values, const rpca_matrix *components,
                                rpca_cancellation *cancellation, int32_t *rank);

/* The same for any real L, where k must be at least its rank. That is the report's rank, times the partitions, plus 1 after
 * rpca_analyze_table; bounds on L can raise it further. */
rpca_status rpca_principal_components(const rpca_matrix *low_rank, const rpca_matrix *scores, double *singular_values,
                                      const rpca_matrix *components, rpca_scheduler *scheduler, int32_t *rank);

/* Takes the memory for solving many matrices of one type and shape in a call, each whole on one of the scheduler's threads. */
rpca_status rpca_batch_create(int32_t type, int32_t rows, int32_t columns, const rpca_solve_options *options, rpca_scheduler *scheduler,
                              rpca_batch **batch);

/* Hot. As rpca_solver_solve, with the same bits, for `count` matrices that lie one below the other in each rpca_matrix. `reports` is an
 * array of `count`, of which the first must have its size set. A matrix that is refused ends as REFUSED, and the others are solved. */
rpca_status rpca_batch_solve(rpca_batch *batch, const rpca_matrix *data, const rpca_matrix *low_rank, const rpca_matrix *sparse,
                             const rpca_solve_inputs *inputs, rpca_cancellation *cancellation, rpca_solve_report *reports, size_t count);

/* ---- Tensors ---- */

/* Takes the memory for solving real tensors of one type and shape, with three to five axes. Of the options, only tolerance, time_limit,
 * rank, max_iterations and estimate_noise may be set. */
rpca_status rpca_tensor_create(int32_t type, const int32_t *shape, size_t axes, const rpca_solve_options *options,
                               rpca_scheduler *scheduler, rpca_tensor **tensor);

/* Hot. Splits a tensor, finding the rank of each axis. Each rpca_matrix holds all its entries row after row, with the last index changing
 * fastest; one long row will do. `ranks` is NULL, or has room for each axis. The report's empty_rows counts the slices with no value. */
rpca_status rpca_tensor_solve(rpca_tensor *tensor, const rpca_matrix *data, const rpca_matrix *low_rank, const rpca_matrix *sparse,
                              rpca_cancellation *cancellation, rpca_solve_report *report, int32_t *ranks);

/* Writes the Tucker form of an L with the ranks that its solve gave. `core` gets the product of the ranks in entries. `factors` gets a
 * matrix of shape[k] rows and ranks[k] orthonormal columns for each axis k, one after another and each row by row. */
rpca_status rpca_tensor_factors(const rpca_matrix *low_rank, const int32_t *shape, const int32_t *ranks, size_t axes, double *core,
                                double *factors, rpca_scheduler *scheduler);

/* ---- Aligning pictures ---- */

enum rpca_motion { RPCA_MOTION_SHIFT = 0, RPCA_MOTION_RIGID = 1, RPCA_MOTION_AFFINE = 2 };

/* What the common view has x pixels to the right of its centre and y below it, a picture has at (xx x + xy y + dx, yx x + yy y + dy)
 * from its own. */
typedef struct rpca_pose {
    double dx;
    double dy;
    double angle;       /* In degrees, clockwise on the screen. */
    double xx;
    double xy;
    double yx;
    double yy;
    double match;       /* The correlation of its edges with those of the others, up to 1. */
    int32_t is_aligned; /* 0 for a picture that matches the others nowhere, and is left where it is. */
    int32_t reserved;
} rpca_pose;

/* Moves pictures of one scene onto a common view, ready for rpca_decompose. Each is a real column: its rows from the top, with a pixel's
 * channels together. `aligned` gets NaN where a picture does not reach; it may be `pictures` itself, or NULL. `count` is the number of
 * poses, which is that of the columns. */
rpca_status rpca_align(const rpca_matrix *pictures, const rpca_matrix *aligned, int32_t width, int32_t height, int32_t motion,
                       rpca_scheduler *scheduler, rpca_cancellation *cancellation, rpca_pose *poses, size_t count);

/* ---- Models of real rows, and the monitor ---- */

typedef struct rpca_row_report {
    double score;          /* How unusual the row is. Above 1 it is outlying, or an alarm. NaN if it has no reading. */
    double misfit;         /* The typical distance of its sound readings from the model, in units of their noise. */
    int32_t readings;      /* The entries that are not missing. */
    int32_t outliers;      /* The readings that went into the sparse part. */
    int32_t too_few_sound; /* Nonzero if too few readings confirm one another, so that the row's split is a guess. */
    int32_t refit_advised; /* Nonzero if the latest rows keep misfitting the model. */
    int32_t blame[3];      /* For a score above 1, the columns most to blame; then -1. */
    int32_t not_fitted;    /* Nonzero if no fit explained the row within the limit on its work; too_few_sound is then nonzero too. */
    int32_t reserved[2];   /* Room for later releases. */
} rpca_row_report;

/* A sound row is centers + scales * (a mix of the components) + noise. The arrays last until the model is destroyed. */
typedef struct rpca_model_info {
    size_t size;
    const double *components;      /* rank x columns, row-major. */
    const double *singular_values; /* One for each component. */
    const double *centers;         /* One for each column, as are the next three. */
    const double *scales;
    const double *noises;
    const char *const *names;      /* NULL if the columns have none. */
    int32_t columns;
    int32_t rank;
    int32_t training_rows;
    int32_t calibration_rows;      /* 0 if the monitor's limit rests on normal noise, and not on the history. */
} rpca_model_info;

typedef struct rpca_monitor_options {
    size_t size;
    double false_alarm_rate; /* The share of sound rows that may raise an alarm; by default 0.01. */
    int32_t adapt;           /* Nonzero to let the columns' centres follow slow drift. */
    int32_t learn;           /* Nonzero to follow the pattern too, as it turns. Neither moves during an alarm. */
} rpca_monitor_options;

/* Splits a table of RPCA_FLOAT64 whose columns have their own units and noise, scores its rows, and fits a model for a monitor.
 * `inputs` may give bounds and forms, but no seed. `row_reports` is NULL, or has room for each row. `model` may be NULL. */
rpca_status rpca_analyze_table(const rpca_matrix *table, const rpca_matrix *low_rank, const rpca_matrix *sparse,
                               const rpca_solve_options *options, const rpca_solve_inputs *inputs, rpca_scheduler *scheduler,
                               rpca_cancellation *cancellation, rpca_solve_report *report, rpca_row_report *row_reports,
                               size_t row_count, rpca_model **model);

/* Fits a model to a decomposition whose columns share one unit. It needs that solve's report. */
rpca_status rpca_model_fit(const rpca_matrix *data, const rpca_matrix *low_rank, const rpca_solve_report *report,
                           rpca_scheduler *scheduler, rpca_cancellation *cancellation, rpca_model **model);

/* Makes a model of a real basis with one component a row, which need not be orthonormal. Each array may be NULL. `centers` and `noises`
 * have a value for each column; without noises, each row's own is measured, and no monitor can be made. `spreads` has the standard
 * deviation of each component's weight, and needs noises. */
rpca_status rpca_model_from_basis(const rpca_matrix *basis, const double *centers, const double *noises, const double *spreads,
                                  rpca_model **model);

/* Reads the bytes of rpca_save, or of a file from `rpca decompose --save-model`. */
rpca_status rpca_model_load(const void *saved, size_t bytes, rpca_model **model);

rpca_status rpca_model_describe(rpca_model *model, rpca_model_info *info);

/* Splits new rows against a model, each on its own. It gives no reports, so it does not say which were not fitted. */
rpca_status rpca_model_apply(rpca_model *model, const rpca_matrix *rows, const rpca_matrix *low_rank, const rpca_matrix *sparse,
                             rpca_scheduler *scheduler, rpca_cancellation *cancellation);

/* An applier splits rows of one type, RPCA_FLOAT32 or RPCA_FLOAT64, on the calling thread. A row's work has a fixed limit. */
rpca_status rpca_applier_create(rpca_model *model, int32_t type, rpca_applier **applier);

/* Hot. Splits the next rows. `low_rank` and `sparse` may be NULL. The reports have no score and no blame. */
rpca_status rpca_applier_apply(rpca_applier *applier, const rpca_matrix *rows, const rpca_matrix *low_rank, const rpca_matrix *sparse,
                               rpca_row_report *row_reports, size_t row_count);

/* Replaces the model by one of the same columns. Any thread may call it while another is in rpca_applier_apply, which takes the new model
 * from its next row on, and does not wait for it. */
rpca_status rpca_applier_swap(rpca_applier *applier, rpca_model *model);

/* A monitor scores one stream of rows against a model, and raises an alarm where a score is above 1. */
rpca_status rpca_monitor_create(rpca_model *model, const rpca_monitor_options *options, rpca_monitor **monitor);

/* Hot. Splits and scores the next rows of a stream, in order. `low_rank` and `sparse` may be NULL. */
rpca_status rpca_monitor_apply(rpca_monitor *monitor, const rpca_matrix *rows, const rpca_matrix *low_rank, const rpca_matrix *sparse,
                               rpca_row_report *row_reports, size_t row_count);

/* Hot. The same, but it judges each row on its own and remembers nothing. */
rpca_status rpca_monitor_peek(rpca_monitor *monitor, const rpca_matrix *rows, const rpca_matrix *low_rank, const rpca_matrix *sparse,
                              rpca_row_report *row_reports, size_t row_count);

/* Hot. rpca_monitor_apply if `remember` is nonzero, and otherwise rpca_monitor_peek, for rows whose missing values have bounds in
 * `inputs`, as those below a limit of detection do. One is an outlier if the other readings clearly put it outside its bounds. */
rpca_status rpca_monitor_judge(rpca_monitor *monitor, const rpca_matrix *rows, const rpca_matrix *low_rank, const rpca_matrix *sparse,
                               const rpca_solve_inputs *inputs, int32_t remember, rpca_row_report *row_reports, size_t row_count);

/* Goes on from the saved state of a monitor of the same model. */
rpca_status rpca_monitor_restore(rpca_monitor *monitor, const void *saved, size_t bytes);

/* ---- Online robust PCA ---- */

enum rpca_online_status {
    RPCA_ONLINE_FITTED = 0,
    RPCA_ONLINE_LEARNING = 1,   /* After the start or a jump. L is rough, and S holds only large outliers. */
    RPCA_ONLINE_NOT_FITTED = 2, /* The row is far from the pattern, has too few sound readings, or needed more work than a row may take. */
    RPCA_ONLINE_IDLE = 3        /* The channels stand still, away from the pattern. Nothing is learnt or forgotten. */
};

typedef struct rpca_online_options {
    size_t size;
    double memory;    /* The rows after which the past has faded to 1/e, from 10 to 1e6; by default 200. */
    int32_t max_rank; /* By default 32, and at most half the channels. */
    int32_t reserved; /* Leave it at zero. */
} rpca_online_options;

typedef struct rpca_online_report {
    double misfit;           /* The typical distance of the readings from L, in units of their usual noise. */
    int32_t status;
    int32_t readings;        /* The entries that are not missing. */
    int32_t outliers;        /* The readings that went into the sparse part. */
    int32_t failed_channels; /* Those that have missed the pattern for a while. They are filled from the others, and not learnt. */
    int32_t rank;
    int32_t is_rank_limited; /* Nonzero if the pattern has more directions than max_rank allows. */
    int32_t jumped;          /* Nonzero if the pattern was taken to have changed at this row. */
    int32_t reserved[3];     /* Room for later releases. */
} rpca_online_report;

/* An online solver learns one stream of RPCA_FLOAT32 or RPCA_FLOAT64 rows. `start` is NULL, or a model to go on from. */
rpca_status rpca_online_create(int32_t type, int32_t channels, rpca_model *start, const rpca_online_options *options,
                               rpca_online **online);

/* Hot. Splits each of the next rows, and then learns from it. `low_rank` and `sparse` may be NULL. */
rpca_status rpca_online_split(rpca_online *online, const rpca_matrix *rows, const rpca_matrix *low_rank, const rpca_matrix *sparse,
                              rpca_online_report *row_reports, size_t row_count);

/* Hot. The same, but it learns nothing. Use it while the stream is known to be faulty. */
rpca_status rpca_online_peek(rpca_online *online, const rpca_matrix *rows, const rpca_matrix *low_rank, const rpca_matrix *sparse,
                             rpca_online_report *row_reports, size_t row_count);

/* Makes a model of the present pattern. */
rpca_status rpca_online_model(rpca_online *online, rpca_model **model);

/* Goes on, with the same bits, from the saved state of a solver of the same type and channels. */
rpca_status rpca_online_restore(rpca_online *online, const void *saved, size_t bytes);

/* ---- Tracks, for video and point clouds alike ---- */

typedef struct rpca_tracker_options {
    size_t size;
    double reach;              /* How far an object may move between its first two frames, in its own sizes; by default 2.5. */
    int32_t min_frames;        /* The frames for which an object must have been seen before it is listed; by default 1. */
    int32_t max_missed_frames; /* The frames for which a hidden object keeps its id; by default 50. */
} rpca_tracker_options;

/* One track. Objects that have merged keep one each, and the pieces of an object share one.
 * The arrays hold x, y and z. In a picture, y points down, z is 0, and `max` is one past the last pixel. */
typedef struct rpca_object {
    int64_t id;         /* From 1, and never given to another object. */
    int64_t count;      /* Its pixels or points. */
    double min[3];
    double max[3];
    double center[3];
    double velocity[3]; /* In lengths a second. */
    double age;         /* The seconds since it was first seen. */
    double still_time;  /* The seconds for which it has stood still. */
    int64_t reserved[3]; /* Room for later releases. */
} rpca_object;

/* ---- Video ---- */

/* Channels are named in the order of their addresses. */
enum rpca_pixel_format {
    RPCA_PIXELS_GRAY8 = 0,
    RPCA_PIXELS_GRAY16 = 1,
    RPCA_PIXELS_RGB24 = 2,
    RPCA_PIXELS_BGR24 = 3,
    RPCA_PIXELS_RGBA32 = 4,
    RPCA_PIXELS_BGRA32 = 5,
    RPCA_PIXELS_RGB48 = 6,
    RPCA_PIXELS_I420 = 7,
    RPCA_PIXELS_YV12 = 8,
    RPCA_PIXELS_NV12 = 9,
    RPCA_PIXELS_NV21 = 10
};

/* BLOCK gives its masks one block of frames late. The others have no delay. */
enum rpca_detector_method { RPCA_DETECTOR_AUTO = 0, RPCA_DETECTOR_INC_PCP = 1, RPCA_DETECTOR_BLOCK = 2 };

enum rpca_detector_state {
    RPCA_STATE_WARMING_UP = 0, /* The mask may hold ghosts of what stood in the first frame. */
    RPCA_STATE_READY = 1,
    RPCA_STATE_SCENE_CUT = 2,  /* The frame shows another scene than the background, so its mask is empty or means little. */
    RPCA_STATE_CAMERA_MOVING = 3 /* The camera turns faster than can be followed. The mask is empty until it has settled. */
};

/* Rows of pixels. `data` is the lowest address, and `bytes` the length from there. The stride is in bytes: 0 for rows without gaps,
 * and negative for a frame that is stored bottom-up. */
typedef struct rpca_plane {
    void *data;
    size_t bytes;
    int32_t stride;
} rpca_plane;

typedef struct rpca_detector_options {
    size_t size;
    double sensitivity;  /* From 0.1 to 10; by default 1. At 2 it finds objects of half the contrast. */
    double range_low;    /* The 16-bit samples that count as black and white; by default they are taken from the first frame. */
    double range_high;
    int32_t method;
    int32_t gray;        /* Nonzero to use only the brightness. */
    int32_t min_area;    /* The fewest pixels of an object. */
    int32_t hold_frames; /* The frames for which an object that has stopped stays foreground; by default 1500. */
    int32_t cell_size;   /* The side of the squares of pixels that are judged as one; by default it suits the frame. */
    int32_t max_objects; /* By default 256. */
} rpca_detector_options;

/* Only RPCA_DETECTOR_AUTO measures the shake, the gain and the camera's movement. */
typedef struct rpca_frame_result {
    size_t size;
    int64_t frame_index;        /* The frame that the outputs belong to, from 0; -1 if the call wrote none. */
    const rpca_object *objects; /* They last until the detector's next call. */
    double foreground_share;    /* The share of the pixels that the mask marks, from 0 to 1. */
    double shake_x;             /* The pixels by which the view lies to the right of the background, and below it. */
    double shake_y;
    double gain;                /* The scene's brightness over that of the frame which started the background. */
    int32_t object_count;
    int32_t foreground_pixels;
    int32_t state;              /* Trust the mask when this is RPCA_STATE_READY. */
    int32_t camera_moves_too_much; /* Nonzero while the camera moves further than the detector can follow. */
} rpca_frame_result;

/* Makes a detector of moving objects for a fixed camera. `format` is an rpca_pixel_format. */
rpca_status rpca_detector_create(int32_t width, int32_t height, int32_t format, const rpca_detector_options *options,
                                 const rpca_tracker_options *tracking, rpca_scheduler *scheduler, rpca_detector **detector);

/* The same, with the options and the background of a saved detector of that size. Tracks start anew. */
rpca_status rpca_detector_load(int32_t width, int32_t height, int32_t format, const void *saved, size_t bytes,
                               const rpca_tracker_options *tracking, rpca_scheduler *scheduler, rpca_detector **detector);

/* Hot. Takes a frame and its time in seconds. The frame is one plane, or for YUV also two (Y, chroma) or three (Y, U, V).
 * `mask` gets 255 or 0 for each pixel. `background` gets the scene without what moves, in the frame's format without a fourth byte:
 * RGB24 for YUV, and grey with the option `gray`. Each of the three outputs may be NULL. */
rpca_status rpca_detector_apply(rpca_detector *detector, const rpca_plane *frame, int32_t planes, double time, const rpca_plane *mask,
                                const rpca_plane *background, rpca_frame_result *result);

/* Hot. At the end of a stream, gives the next mask that a method with a delay still owes. Call it until frame_index is -1. */
rpca_status rpca_detector_flush(rpca_detector *detector, const rpca_plane *mask, const rpca_plane *background, rpca_frame_result *result);

/* Confines masks to where `region`, one byte a pixel, is not zero. NULL is the whole frame. */
rpca_status rpca_detector_set_region(rpca_detector *detector, const rpca_plane *region);

/* These two change an option of a running detector, from the next mask on. Zero is not a default here. */
rpca_status rpca_detector_set_sensitivity(rpca_detector *detector, double sensitivity);
rpca_status rpca_detector_set_min_area(rpca_detector *detector, int32_t min_area);

/* Replaces the background by a frame of the empty scene, after which there is no warming up. Only for RPCA_DETECTOR_AUTO. */
rpca_status rpca_detector_set_background(rpca_detector *detector, const rpca_plane *frame, int32_t planes);

/* Takes what the next frame shows in a box into the background, such as a parked car. Only for RPCA_DETECTOR_AUTO. */
rpca_status rpca_detector_absorb(rpca_detector *detector, int32_t x, int32_t y, int32_t width, int32_t height);

/* Stops learning, or with 0 resumes it. */
rpca_status rpca_detector_freeze(rpca_detector *detector, int32_t frozen);

/* Forgets every frame. */
rpca_status rpca_detector_reset(rpca_detector *detector);

/* ---- Scans of a fixed LIDAR. A scan is a real matrix with one point a row, whose first three columns are x, y and z (up). ---- */

typedef struct rpca_map_options {
    size_t size;
    double voxel_size;   /* By default it is chosen from the scans. */
    double min_evidence; /* Lower it from the default of 9 to find smaller things, and more false ones. */
    int32_t top_view;    /* Nonzero for cells of any height in place of cubes. */
    int32_t max_scans;   /* The most scans to learn from; by default 500. */
} rpca_map_options;

typedef struct rpca_map_info {
    size_t size;
    double voxel_size;
    double sway;    /* How far surfaces shifted between the scans; above 0, labels are in doubt. It is 0 for a loaded map. */
    int32_t voxels; /* The static ones. */
    int32_t scans;  /* The scans that it was learnt from. */
} rpca_map_info;

typedef struct rpca_scan_result {
    size_t size;
    const rpca_object *objects; /* They last until the labeler's next call. */
    int32_t object_count;
    int32_t valid_points;
    int32_t mapped_points;      /* If these are few, the scanner has moved or the voxels are too small. */
    int32_t moving_points;
} rpca_scan_result;

/* Learns what is static from five scans or more. */
rpca_status rpca_map_learn(const rpca_matrix *scans, size_t scan_count, const rpca_map_options *options, rpca_scheduler *scheduler,
                           rpca_cancellation *cancellation, rpca_map **map);

/* Reads the bytes of rpca_save, or of a file from `rpca lidar --save-model`. */
rpca_status rpca_map_load(const void *saved, size_t bytes, rpca_map **map);

rpca_status rpca_map_describe(rpca_map *map, rpca_map_info *info);

/* A labeler finds and tracks what is not in the map, in scans of at most `max_points` points. */
rpca_status rpca_labeler_create(rpca_map *map, int32_t max_points, const rpca_tracker_options *tracking, rpca_labeler **labeler);

/* Hot, up to 256 objects in a scan. Writes 1 for each point that moves and 0 for the others. `result` may be NULL. */
rpca_status rpca_labeler_label(rpca_labeler *labeler, const rpca_matrix *scan, double time, uint8_t *labels, size_t label_count,
                               rpca_scan_result *result);

#ifdef __cplusplus
}
#endif

#endif
