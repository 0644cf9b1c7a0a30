/* fit32.h: the C interface of libfit32. docs/bindings.md is its manual.
 *
 * A function that returns fit32_error gives FIT32_OK, or a code with a message in fit32_last_error().
 * A length counts elements, not bytes. No pointer that you pass is kept after the call.
 * Different handles may be used on different threads at once. One handle serves one call at a time.
 *
 * A program built against this header keeps working with later libraries: a name, value or
 * structure here never changes. FIT32_API_VERSION rises when something is added.
 */
#ifndef FIT32_H
#define FIT32_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define FIT32_API_VERSION 1

#ifdef __cplusplus
extern "C" {
#endif

/* An open model, smoother, tracker or fitted curve. It is never 0, and is not used again after fit32_close. */
typedef uint64_t fit32_handle;

typedef enum fit32_error {
  FIT32_OK = 0,
  FIT32_ERROR_HANDLE = 1,   /* null, closed, or of a kind that the function does not take */
  FIT32_ERROR_NAME = 2,     /* no model, option, buffer, parameter or set has that name */
  FIT32_ERROR_LENGTH = 3,   /* an array is too short or too long, or a count is out of range */
  FIT32_ERROR_ARGUMENT = 4, /* any other bad argument or data, such as a null pointer or a NaN */
  FIT32_ERROR_KEY = 5,      /* a smoother's key has left the window, or was never added */
  FIT32_ERROR_BUSY = 6,     /* another thread is using the handle */
  FIT32_ERROR_FORKED = 7,   /* the process was forked after the library was loaded */
  FIT32_ERROR_PANIC = 8     /* Go code panicked; close the handle */
} fit32_error;

/* How a solve or a frame ended. These are results, not errors. */
typedef enum fit32_status {
  FIT32_CONVERGED = 1,
  FIT32_ITERATION_LIMIT = 2,
  FIT32_OUT_OF_TIME = 3,
  FIT32_STOPPED = 4,
  FIT32_STALLED = 5,
  FIT32_MODEL_FAILED = 6,
  FIT32_NOT_FINITE = 7,
  FIT32_RAN_OFF = 8,
  FIT32_NO_INLIERS = 9,
  FIT32_BEYOND_FLOAT32 = 10,

  FIT32_FRAME_OK = 100,
  FIT32_FRAME_UNCERTAIN = 101, /* there is a fit, but the data do not pin it down */
  FIT32_FRAME_LOST = 102,      /* no fit: the geometry is zeros */
  FIT32_FRAME_DEGENERATE = 103 /* likewise, and the input could not have given one */
} fit32_status;

/* ---- The library ---- */

/* The library's FIT32_API_VERSION, which must be at least this header's. */
int fit32_api_version(void);

/* The build, the platform and the kernel path, for a log. */
const char *fit32_version(void);

/* The message of this thread's last failure. It holds until the thread's next failure. */
const char *fit32_last_error(void);

/* A status in the words that the commands print, such as "converged" or "ok". */
const char *fit32_status_name(fit32_status status);

/* The names that fit32_open takes, from index 0, and then NULL. */
const char *fit32_model_name(size_t index);

/* Builds a registered model or smoother, or the tracker "hand" or "ellipse", and takes all the memory that it will need.
 * options is NULL, or a list such as "points=400 loss=cauchy:1". After a failure, *handle is 0. */
fit32_error fit32_open(const char *name, const char *options, fit32_handle *handle);

/* Frees a handle. Every pointer that came from it is then invalid. */
fit32_error fit32_close(fit32_handle handle);

/* ---- Models and smoothers ---- */

typedef enum fit32_type {
  FIT32_FLOAT = 1,  /* float: parameters, data and grids */
  FIT32_INDEX = 2,  /* ptrdiff_t */
  FIT32_SWITCH = 3, /* bool */
  FIT32_UINT8 = 4,  /* a grid's cells */
  FIT32_UINT16 = 5
} fit32_type;

/* An array that the model reads at each solve. Write to it between calls. A parameter's holds the start, and gets the answer. */
typedef struct fit32_buffer {
  const char *name;
  const char *set; /* "" if it is shared */
  void *data;      /* items one after another; NULL if length is 0, as for items that a smoother keeps */
  size_t length;   /* size, times the most items that the set can have */
  size_t size;     /* elements in an item, or from one of a grid's rows to the next */
  size_t height;   /* rows in each slice of a grid that has a depth, and otherwise 0 */
  fit32_type type;
  bool is_param;
} fit32_buffer;

typedef struct fit32_result {
  fit32_status status;
  int32_t iterations;
  double cost; /* half the sum of the squared residuals, under the loss */
} fit32_result;

/* Finds a buffer by its name, and checks its type. */
fit32_error fit32_find_buffer(fit32_handle handle, const char *name, fit32_type type, fit32_buffer *buffer);

/* Lists all the buffers. Those of a set are in the order that fit32_add takes. */
fit32_error fit32_list_buffers(fit32_handle handle, const fit32_buffer **buffers, size_t *count);

/* Uses only the first count items of a model's set. */
fit32_error fit32_resize(fit32_handle handle, const char *set, size_t count);

/* Gives how many items a set has now. */
fit32_error fit32_count(fit32_handle handle, const char *set, size_t *count);

/* Holds a parameter where it is, or frees it. "pose[2]" is one entry of a vector.
 * Here and below, item is a number in a model and a key in a smoother. It is 0 for what is shared. */
fit32_error fit32_fix(fit32_handle handle, const char *name, int64_t item, bool is_fixed);

/* Keeps a parameter between low and high, in every item. Use INFINITY for no bound. */
fit32_error fit32_bound(fit32_handle handle, const char *name, float low, float high);

/* Solves a model, or updates a smoother. It allocates nothing. Check result->status.
 * A start that cannot be evaluated is FIT32_ERROR_ARGUMENT, and its message names the item.
 * A smoother's update that fails is undone, with all that was added since the last. */
fit32_error fit32_solve(fit32_handle handle, fit32_result *result);

/* Gives the covariance of a parameter of n entries, as n * n numbers. An entry that the data leave open has INFINITY. */
fit32_error fit32_covariance(fit32_handle handle, const char *name, int64_t item, float *covariance, size_t length);

/* ---- Smoothers only: see expr.Smoother ---- */

/* Adds a state or a measurement. keys has the item's own, if its set has parameters, and then one
 * for each of the set's indices. values has the set's parameters, at their start, and its data. */
fit32_error fit32_add(fit32_handle handle, const char *set, const int64_t *keys, size_t key_count, const float *values, size_t length);

/* Says whether a set holds an item of that key, as for a landmark that may have left. */
fit32_error fit32_has(fit32_handle handle, const char *set, int64_t key, bool *has);

/* Gives a parameter of the item with that key, or all its parameters if name is a set's. */
fit32_error fit32_estimate(fit32_handle handle, const char *name, int64_t key, float *values, size_t length);

/* Has an item leave at the end of the next solve. */
fit32_error fit32_marginalize(fit32_handle handle, const char *set, int64_t key);

/* Moves an origin: subtracts offset from the first entries of a parameter or datum, in every item and in the prior. */
fit32_error fit32_shift(fit32_handle handle, const char *name, const float *offset, size_t length);

/* ---- Trackers ---- */

/* Rows start stride pixels apart, and length is the pixels in the whole array. */
typedef struct fit32_layout {
  size_t width, height, stride, length;
} fit32_layout;

/* Lengths are metres in the camera's frame: x right, y down, z forward. */
typedef struct fit32_hand {
  fit32_status status;
  bool is_left;
  float joints[21][3]; /* in MediaPipe's order */
  float angles[24];    /* radians, in the order of hand.AngleNames */
  float palm_position[3];
  float palm_rotation[4]; /* a quaternion x, y, z, w, with OpenXR's axes */
  float pinch[4];         /* from the thumb's tip to each finger's */
  float grab;             /* from 0 (open) to 1 (a fist) */
  float seen[5];          /* of each digit, from 0 to 1, thumb first */
  float rms;
} fit32_hand;

/* x right, y down, pixel centres at whole numbers. a >= b, and angle is that of a, in radians from 0 to pi. */
typedef struct fit32_ellipse {
  fit32_status status;
  float cx, cy, a, b, angle, rms;
} fit32_ellipse;

/* Tracks the next depth frame. count is 1, or 2 for the right hand and then the left, as "hand=both" needs. */
fit32_error fit32_track_hand(fit32_handle handle, const uint16_t *depth, fit32_layout layout, fit32_hand *hands, size_t count);

/* Tracks the next grey frame. */
fit32_error fit32_track_ellipse(fit32_handle handle, const uint8_t *pixels, fit32_layout layout, fit32_ellipse *ellipse);

/* Has a tracker forget its target, as for a new recording. */
fit32_error fit32_reset(fit32_handle handle);

/* ---- Curves from text: see docs/curves.md ---- */

typedef enum fit32_role {
  FIT32_COLUMN = 0, /* the formula reads it by its name */
  FIT32_Y = 1,      /* it is what the formula is fitted to, and needs no name */
  FIT32_SIGMA = 2   /* y's standard deviation, or one equation's; it needs no name, and may have a length of 1 */
} fit32_role;

/* A row with a NaN is skipped. */
typedef struct fit32_column {
  const char *name;
  const double *values;
  size_t length;
  fit32_role role;
} fit32_column;

/* A parameter with no start begins at 1, or within its bounds. */
typedef struct fit32_setting {
  const char *name;
  double start, low, high;
  bool has_start, has_bounds, is_fixed;
} fit32_setting;

typedef struct fit32_param {
  const char *name;
  double value, error; /* the error is INFINITY if the data leave it open */
  bool ran_off;
} fit32_param;

/* Its arrays hold until fit32_close(handle). */
typedef struct fit32_curve {
  fit32_handle handle;
  fit32_result result;
  const fit32_param *params; /* in the order of their first use */
  const double *covariance;  /* param_count * param_count */
  const char *const *warnings;
  size_t param_count, warning_count, rank, rows, skipped, residuals;
} fit32_curve;

/* Fits a formula such as "a*exp(-k*t)+c", to float64's digits. options is NULL, or a list of loss,
 * graduate, iterations and absolute_sigma. Unlike a solve, it allocates. */
fit32_error fit32_curve_fit(const char *formula, const fit32_column *columns, size_t column_count, const fit32_setting *settings,
                            size_t setting_count, const char *options, fit32_curve *curve);

#ifdef __cplusplus
}
#endif

#endif
