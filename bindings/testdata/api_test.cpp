// Tests fit32.h against the library in models/. With --bench, it times a call instead.
#include <fit32.h>
#include <sys/wait.h>
#include <unistd.h>

#include <algorithm>
#include <chrono>
#include <cmath>
#include <cstdio>
#include <cstdlib>
#include <cstring>
#include <string>
#include <thread>
#include <vector>

extern "C" {
void probe_release(), probe_collect(), probe_solve_newest(int times);
void probe_hand(int frame, uint16_t *depth, float *joints, float *intrinsics);
uint64_t probe_allocations();
}

// Version 1 of the interface, which programs have been built against.
static_assert(FIT32_ERROR_PANIC == 8 && FIT32_BEYOND_FLOAT32 == 10 && FIT32_FRAME_DEGENERATE == 103 && FIT32_SWITCH == 3 && FIT32_SIGMA == 2, "");
static_assert(sizeof(fit32_result) == 16 && sizeof(fit32_hand) == 428 && sizeof(fit32_ellipse) == 28, "");
static_assert(sizeof(void *) != 8 || (sizeof(fit32_buffer) == 56 && sizeof(fit32_layout) == 32 && sizeof(fit32_column) == 32 &&
                                      sizeof(fit32_setting) == 40 && sizeof(fit32_param) == 32 && sizeof(fit32_curve) == 96), "");

#define REQUIRE(condition) \
  ((condition) ? (void)0 : (std::fprintf(stderr, "line %d: %s\nlast error: %s\n", __LINE__, #condition, fit32_last_error()), std::exit(1)))
#define OK(call) REQUIRE((call) == FIT32_OK)
#define FAILS(call, code, text) REQUIRE((call) == FIT32_ERROR_##code && std::strstr(fit32_last_error(), text))
#define NEAR(a, b) REQUIRE(std::abs((a) - (b)) < 1e-4)

template <class T>
static T *buffer(fit32_handle handle, const char *name, fit32_type type) {
  fit32_buffer found;
  OK(fit32_find_buffer(handle, name, type, &found));
  return static_cast<T *>(found.data);
}

// Opens a model whose groups are {1, 3} and {10, 12, 14}, plus an offset. A sixth sample is switched off.
static fit32_handle open_means(const char *name = "means", float offset = 0) {
  fit32_handle model;
  OK(fit32_open(name, "samples=6", &model));
  const float values[] = {1, 3, 10, 12, 14, NAN};
  for (int i = 0; i < 6; i++) {
    buffer<float>(model, "value", FIT32_FLOAT)[i] = values[i] + offset;
    buffer<ptrdiff_t>(model, "group", FIT32_INDEX)[i] = i >= 2;
    buffer<bool>(model, "is_on", FIT32_SWITCH)[i] = i < 5;
  }
  return model;
}

static void test_model() {
  fit32_handle model = open_means();
  float *mean = buffer<float>(model, "mean", FIT32_FLOAT), covariance[4];
  probe_collect();
  fit32_result result;
  OK(fit32_solve(model, &result));
  REQUIRE(result.status == FIT32_CONVERGED && result.iterations > 0);
  NEAR(mean[0], 2), NEAR(mean[1], 12), NEAR(result.cost, 5);
  OK(fit32_covariance(model, "mean", 0, covariance, 4));
  NEAR(covariance[0], 10.0 / 3 / 2), NEAR(covariance[3], 10.0 / 3 / 3);

  uint64_t before = probe_allocations();
  size_t count;
  for (int i = 0; i < 1000; i++) {
    mean[0] = 5;
    OK(fit32_resize(model, "samples", 4)), OK(fit32_count(model, "samples", &count));
    OK(fit32_fix(model, "mean[0]", 0, true)), OK(fit32_bound(model, "mean[1]", -INFINITY, 10.5f));
    OK(fit32_solve(model, &result)), OK(fit32_covariance(model, "mean[1]", 0, covariance, 1));
  }
  REQUIRE(probe_allocations() - before < 50);  // the runtime's own
  REQUIRE(count == 4 && mean[0] == 5 && mean[1] == 10.5f);
  OK(fit32_close(model));
}

static void test_misuse() {
  fit32_handle model = 99;
  fit32_result result;
  fit32_buffer found;
  float numbers[4] = {};
  FAILS(fit32_open("mean", nullptr, &model), NAME, "\"means\"");
  FAILS(fit32_solve(model, &result), HANDLE, "null");
  FAILS(fit32_open(nullptr, nullptr, &model), ARGUMENT, "NULL");
  FAILS(fit32_open("means", nullptr, nullptr), ARGUMENT, "NULL");
  FAILS(fit32_open("means", "sample=3", &model), NAME, "\"samples\"");
  FAILS(fit32_open("panics_on_open", "", &model), PANIC, "no model today");
  model = open_means("panics_on_solve");
  FAILS(fit32_solve(model, &result), PANIC, "no solve today");
  OK(fit32_close(model));
  FAILS(fit32_close(model), HANDLE, "closed");

  fit32_handle closed = model;
  model = open_means();
  FAILS(fit32_solve(closed, &result), HANDLE, "closed");
  FAILS(fit32_solve(model, nullptr), ARGUMENT, "NULL");
  FAILS(fit32_find_buffer(model, "values", FIT32_FLOAT, &found), NAME, "\"value\"");
  FAILS(fit32_find_buffer(model, nullptr, FIT32_FLOAT, &found), NAME, "no buffer");
  FAILS(fit32_find_buffer(model, "group", FIT32_FLOAT, &found), ARGUMENT, "FIT32_INDEX");
  FAILS(fit32_resize(model, "samples", 7), LENGTH, "6");
  FAILS(fit32_resize(model, "samples", SIZE_MAX), LENGTH, "6");
  FAILS(fit32_resize(model, "points", 1), NAME, "points");
  FAILS(fit32_covariance(model, "mean", 0, numbers, 3), LENGTH, "must be 4");
  FAILS(fit32_covariance(model, "mean", 0, numbers, SIZE_MAX), LENGTH, "at most");
  FAILS(fit32_covariance(model, "mean", 0, nullptr, 4), ARGUMENT, "NULL");
  FAILS(fit32_covariance(model, "mean", -1, numbers, 4), ARGUMENT, "-1");
  FAILS(fit32_fix(model, "value", 0, true), NAME, "no parameter");
  FAILS(fit32_bound(model, "mean", 2, 1), ARGUMENT, "bounds");
  FAILS(fit32_estimate(model, "mean", 0, numbers, 2), HANDLE, "not a smoother");
  FAILS(fit32_reset(model), HANDLE, "not a tracker");
  buffer<ptrdiff_t>(model, "group", FIT32_INDEX)[1] = 2;
  FAILS(fit32_solve(model, &result), ARGUMENT, "group");
  buffer<ptrdiff_t>(model, "group", FIT32_INDEX)[1] = 0;
  buffer<bool>(model, "is_on", FIT32_SWITCH)[5] = true;
  FAILS(fit32_solve(model, &result), ARGUMENT, "item 5");
  REQUIRE(result.status == FIT32_MODEL_FAILED);
  OK(fit32_close(model));
}

// A linear smoother's newest state is a Kalman filter's.
static void test_smoother() {
  fit32_handle smoother;
  OK(fit32_open("walk", "lag=3", &smoother));
  double mean = 0, variance = 1e30;
  float x = 0, covariance;
  fit32_result result;
  uint64_t before = probe_allocations();
  for (int64_t k = 0; k < 200; k++) {
    const int64_t link[] = {k - 1, k};
    const float step = 0.1f, fix = 0.1f * k + std::sin(3.0f * k);
    OK(fit32_add(smoother, "states", &k, 1, &x, 1)), OK(fit32_add(smoother, "fixes", &k, 1, &fix, 1));
    if (k > 0) OK(fit32_add(smoother, "steps", link, 2, &step, 1));
    OK(fit32_solve(smoother, &result));
    OK(fit32_estimate(smoother, "x", k, &x, 1)), OK(fit32_covariance(smoother, "states", k, &covariance, 1));
    variance = 1 / (1 / (variance + 1) + 1), mean += step + variance * (fix - mean - step);
    REQUIRE(std::abs(x - mean) < 1e-3 && std::abs(covariance - variance) < 1e-3);
  }
  REQUIRE(probe_allocations() - before < 50);
  const float origin = 20;
  const int64_t gone = 5;
  OK(fit32_shift(smoother, "x", &origin, 1)), OK(fit32_shift(smoother, "fix", &origin, 1));
  OK(fit32_marginalize(smoother, "states", 197)), OK(fit32_solve(smoother, &result)), OK(fit32_estimate(smoother, "x", 199, &x, 1));
  REQUIRE(std::abs(x + origin - mean) < 1e-3);
  bool has_newest = false, has_gone = true;
  OK(fit32_has(smoother, "states", 199, &has_newest)), OK(fit32_has(smoother, "states", 197, &has_gone));
  REQUIRE(has_newest && !has_gone);
  FAILS(fit32_has(smoother, "state", 199, &has_gone), NAME, "state");
  FAILS(fit32_has(smoother, "states", 199, nullptr), ARGUMENT, "NULL");
  FAILS(fit32_estimate(smoother, "x", 197, &x, 1), KEY, "197");
  FAILS(fit32_add(smoother, "fixes", &gone, 1, &x, 1), KEY, "5");
  FAILS(fit32_add(smoother, "steps", &gone, 1, &x, 1), LENGTH, "must be 2");
  FAILS(fit32_add(smoother, "step", &gone, 1, &x, 1), NAME, "step");
  OK(fit32_close(smoother));
}

static void test_threads() {
  std::vector<std::thread> threads;
  for (int t = 0; t < 4; t++) {
    threads.emplace_back([t] {
      for (int i = 0; i < 20; i++) {
        fit32_handle model = open_means("means", t);
        fit32_result result;
        std::string name = "set " + std::to_string(t);
        OK(fit32_solve(model, &result));
        NEAR(buffer<float>(model, "mean", FIT32_FLOAT)[0], 2 + t);
        FAILS(fit32_resize(model, name.c_str(), 1), NAME, name.c_str());
        OK(fit32_close(model));
      }
    });
  }
  for (auto &thread : threads) thread.join();

  fit32_handle shared = open_means("waits");
  std::thread solver([shared] {
    fit32_result result;
    while (fit32_solve(shared, &result) == FIT32_ERROR_BUSY) {}
  });
  for (size_t count; fit32_count(shared, "samples", &count) == FIT32_OK;) std::this_thread::yield();
  FAILS(fit32_close(shared), BUSY, "another thread");
  probe_release(), solver.join();
  OK(fit32_close(shared));
}

static void test_fork() {
  pid_t child = fork();
  if (child == 0) {
    fit32_handle model;
    _exit(fit32_open("means", "", &model) == FIT32_ERROR_FORKED && std::strstr(fit32_last_error(), "spawn") ? 0 : 1);
  }
  int status;
  REQUIRE(waitpid(child, &status, 0) == child && status == 0);
}

static void test_hand() {
  std::vector<uint16_t> depth(320 * 240);
  float joints[21][3], k[4];
  probe_hand(0, depth.data(), joints[0], k);
  char options[200];
  std::snprintf(options, sizeof options, "fx=%g fy=%g cx=%g cy=%g", k[0], k[1], k[2], k[3]);
  fit32_handle tracker;
  OK(fit32_open("hand", options, &tracker));
  fit32_layout layout = {320, 240, 320, depth.size()};
  fit32_hand hands[2];
  uint64_t before = probe_allocations();
  for (int frame = 0; frame < 10; frame++) OK(fit32_track_hand(tracker, depth.data(), layout, hands, 2));
  REQUIRE(probe_allocations() - before < 10);
  REQUIRE(hands[0].status == FIT32_FRAME_OK && !hands[0].is_left && hands[1].status == FIT32_FRAME_LOST && hands[1].is_left);
  for (int j = 0; j < 21; j++) {
    for (int axis = 0; axis < 3; axis++) REQUIRE(std::abs(hands[0].joints[j][axis] - joints[j][axis]) < 0.02f);
  }
  FAILS(fit32_track_hand(tracker, depth.data(), layout, hands, 3), LENGTH, "3 hands");
  FAILS(fit32_track_hand(tracker, nullptr, layout, hands, 1), ARGUMENT, "NULL");
  layout.stride++;
  FAILS(fit32_track_hand(tracker, depth.data(), layout, hands, 1), LENGTH, "does not fit");
  OK(fit32_reset(tracker)), OK(fit32_close(tracker));
}

static void test_ellipse() {
  const fit32_layout layout = {100, 80, 128, 79 * 128 + 100};  // the last row has no padding
  std::vector<uint8_t> pixels(layout.length);
  for (size_t i = 0; i < pixels.size(); i++) {
    float beyond = std::hypot((i % 128 - 55.0f) / 20, (i / 128 - 38.0f) / 14) - 1;
    pixels[i] = 110 + 80 * std::tanh(15 * beyond);
  }
  fit32_handle tracker;
  fit32_ellipse found;
  OK(fit32_open("ellipse", "width=100 height=80", &tracker));
  OK(fit32_track_ellipse(tracker, pixels.data(), layout, &found));
  REQUIRE(found.status == FIT32_FRAME_OK && std::hypot(found.cx - 55, found.cy - 38) < 0.2f && std::hypot(found.a - 20, found.b - 14) < 0.5f);
  FAILS(fit32_track_ellipse(tracker, pixels.data(), {128, 70, 128, layout.length}, &found), LENGTH, "100 by 80");
  FAILS(fit32_track_ellipse(tracker, pixels.data(), {100, SIZE_MAX, 128, layout.length}, &found), LENGTH, "does not fit");
  OK(fit32_close(tracker));
}

static void test_curve() {
  const double t[] = {1.7e9, 1.7e9 + 1, 1.7e9 + 2, 1.7e9 + 3}, y[] = {1, 3, 2, 5};
  fit32_column columns[] = {{"t", t, 4, FIT32_COLUMN}, {nullptr, y, 4, FIT32_Y}};
  const fit32_setting settings[] = {{"a", 2, 0, 0, true, false, false}};
  fit32_curve fit;
  OK(fit32_curve_fit("a*t + b", columns, 2, settings, 1, nullptr, &fit));
  REQUIRE(fit.result.status == FIT32_CONVERGED && fit.param_count == 2 && !std::strcmp(fit.params[0].name, "a"));
  NEAR(fit.params[0].value, 1.1), NEAR(fit.covariance[0], 1.35 / 5), NEAR(fit.params[0].error, std::sqrt(1.35 / 5));
  REQUIRE(fit.warning_count == 1 && std::strstr(fit.warnings[0], "start at 1: b"));
  OK(fit32_close(fit.handle));
  FAILS(fit32_curve_fit("a*t +", columns, 2, nullptr, 0, "", &fit), ARGUMENT, "character 6");
  FAILS(fit32_curve_fit("a*t", columns, 2, nullptr, 0, "los=huber", &fit), NAME, "\"loss\"");
  FAILS(fit32_curve_fit("a*t", nullptr, 0, nullptr, 0, "", &fit), ARGUMENT, "no columns");
  columns[1].length = 3;
  FAILS(fit32_curve_fit("a*t", columns, 2, nullptr, 0, "", &fit), LENGTH, "3 rows");
  REQUIRE(fit.handle == 0);
}

// Times one small solve from C and from Go, in turn, and prints the best of each.
static void bench() {
  fit32_handle model = open_means();
  const int times = 2000;
  auto nanoseconds = [](auto run) {
    auto start = std::chrono::steady_clock::now();
    run();
    return std::chrono::duration<double, std::nano>(std::chrono::steady_clock::now() - start).count() / times;
  };
  double from_c = INFINITY, from_go = INFINITY;
  for (int round = 0; round < 50; round++) {
    fit32_result result;
    from_c = std::min(from_c, nanoseconds([&] { for (int i = 0; i < times; i++) OK(fit32_solve(model, &result)); }));
    from_go = std::min(from_go, nanoseconds([&] { probe_solve_newest(times); }));
  }
  std::printf("a solve takes %.0f ns from C and %.0f ns from Go: %.0f ns more\n", from_c, from_go, from_c - from_go);
}

int main(int argc, char **argv) {
  if (argc > 1 && !std::strcmp(argv[1], "--bench")) return bench(), 0;
  REQUIRE(fit32_api_version() == FIT32_API_VERSION && !std::strcmp(fit32_model_name(0), "ellipse") && !fit32_model_name(99));
  test_model(), test_misuse(), test_smoother(), test_threads(), test_fork(), test_hand(), test_ellipse(), test_curve();
  std::printf("passed: %s\n", fit32_version());
}
