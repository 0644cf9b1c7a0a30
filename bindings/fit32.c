//go:build cgo

// The functions of fit32.h. Each keeps a forked process out of Go's runtime, where it would hang, and then calls its Go twin.

#include <pthread.h>
#include <stdlib.h>
#include <string.h>

#include "_cgo_export.h"

// Each thread's message is on the heap. With Go in the library, dlopen has room for only a few bytes of _Thread_local.
static pthread_key_t last_error;
static bool is_forked;

static void note_fork(void) { is_forked = true; }

__attribute__((constructor)) static void start(void) {
  pthread_key_create(&last_error, free);
  pthread_atfork(NULL, NULL, note_fork);
}

// Go runs a call on its caller's thread, so this reaches the right message.
__attribute__((visibility("hidden"))) void fit32_set_error(const char *message) {
  free(pthread_getspecific(last_error));
  pthread_setspecific(last_error, strdup(message));
}

static fit32_error refuse_fork(void) {
  fit32_set_error("this process was forked after fit32 was loaded, and Go's runtime does not survive a fork: "
                  "start workers with spawn or exec, or load fit32 only after the fork");
  return FIT32_ERROR_FORKED;
}

// cgo's declarations have no const.
#define IN(pointer) ((void *)(pointer))
#define ENTER(call) (is_forked ? refuse_fork() : (call))

int fit32_api_version(void) { return FIT32_API_VERSION; }

const char *fit32_version(void) { return is_forked ? "unknown in a forked process" : fit32GoVersion(); }

const char *fit32_last_error(void) {
  const char *message = pthread_getspecific(last_error);
  return message ? message : "";
}

const char *fit32_status_name(fit32_status status) {
  switch (status) {
  case FIT32_CONVERGED: return "converged";
  case FIT32_ITERATION_LIMIT: return "iteration limit";
  case FIT32_OUT_OF_TIME: return "out of time";
  case FIT32_STOPPED: return "stopped";
  case FIT32_STALLED: return "stalled";
  case FIT32_MODEL_FAILED: return "model failed";
  case FIT32_NOT_FINITE: return "not finite";
  case FIT32_RAN_OFF: return "ran off";
  case FIT32_NO_INLIERS: return "no inliers";
  case FIT32_BEYOND_FLOAT32: return "beyond float32";
  case FIT32_FRAME_OK: return "ok";
  case FIT32_FRAME_UNCERTAIN: return "uncertain";
  case FIT32_FRAME_LOST: return "lost";
  case FIT32_FRAME_DEGENERATE: return "degenerate";
  }
  return "unknown";
}

const char *fit32_model_name(size_t index) {
  if (is_forked) {
    refuse_fork();
    return NULL;
  }
  return fit32GoModelName(index);
}

fit32_error fit32_open(const char *name, const char *options, fit32_handle *handle) {
  if (handle) *handle = 0;
  return ENTER(fit32GoOpen(IN(name), IN(options), handle));
}

fit32_error fit32_close(fit32_handle handle) { return ENTER(fit32GoClose(handle)); }

fit32_error fit32_find_buffer(fit32_handle handle, const char *name, fit32_type type, fit32_buffer *buffer) {
  if (buffer) *buffer = (fit32_buffer){0};
  return ENTER(fit32GoFindBuffer(handle, IN(name), type, buffer));
}

fit32_error fit32_list_buffers(fit32_handle handle, const fit32_buffer **buffers, size_t *count) {
  if (buffers) *buffers = NULL;
  return ENTER(fit32GoListBuffers(handle, IN(buffers), count));
}

fit32_error fit32_resize(fit32_handle handle, const char *set, size_t count) { return ENTER(fit32GoResize(handle, IN(set), count)); }

fit32_error fit32_count(fit32_handle handle, const char *set, size_t *count) { return ENTER(fit32GoCount(handle, IN(set), count)); }

fit32_error fit32_fix(fit32_handle handle, const char *name, int64_t item, bool is_fixed) {
  return ENTER(fit32GoFix(handle, IN(name), item, is_fixed));
}

fit32_error fit32_bound(fit32_handle handle, const char *name, float low, float high) { return ENTER(fit32GoBound(handle, IN(name), low, high)); }

fit32_error fit32_solve(fit32_handle handle, fit32_result *result) {
  if (result) *result = (fit32_result){.status = FIT32_MODEL_FAILED};
  return ENTER(fit32GoSolve(handle, result));
}

fit32_error fit32_covariance(fit32_handle handle, const char *name, int64_t item, float *covariance, size_t length) {
  return ENTER(fit32GoCovariance(handle, IN(name), item, covariance, length));
}

fit32_error fit32_add(fit32_handle handle, const char *set, const int64_t *keys, size_t key_count, const float *values, size_t length) {
  return ENTER(fit32GoAdd(handle, IN(set), IN(keys), key_count, IN(values), length));
}

fit32_error fit32_estimate(fit32_handle handle, const char *name, int64_t key, float *values, size_t length) {
  return ENTER(fit32GoEstimate(handle, IN(name), key, values, length));
}

fit32_error fit32_has(fit32_handle handle, const char *set, int64_t key, bool *has) { return ENTER(fit32GoHas(handle, IN(set), key, has)); }

fit32_error fit32_marginalize(fit32_handle handle, const char *set, int64_t key) { return ENTER(fit32GoMarginalize(handle, IN(set), key)); }

fit32_error fit32_shift(fit32_handle handle, const char *name, const float *offset, size_t length) {
  return ENTER(fit32GoShift(handle, IN(name), IN(offset), length));
}

fit32_error fit32_track_hand(fit32_handle handle, const uint16_t *depth, fit32_layout layout, fit32_hand *hands, size_t count) {
  return ENTER(fit32GoTrackHand(handle, IN(depth), layout, hands, count));
}

fit32_error fit32_track_ellipse(fit32_handle handle, const uint8_t *pixels, fit32_layout layout, fit32_ellipse *ellipse) {
  return ENTER(fit32GoTrackEllipse(handle, IN(pixels), layout, ellipse));
}

fit32_error fit32_reset(fit32_handle handle) { return ENTER(fit32GoReset(handle)); }

fit32_error fit32_curve_fit(const char *formula, const fit32_column *columns, size_t column_count, const fit32_setting *settings,
                            size_t setting_count, const char *options, fit32_curve *curve) {
  // Go's write barrier reads a pointer before it replaces it, so it must not find garbage there.
  if (curve) *curve = (fit32_curve){0};
  return ENTER(fit32GoCurveFit(IN(formula), IN(columns), column_count, IN(settings), setting_count, IN(options), curve));
}
