// Follows a camera that moves and turns, from the pixels of known points. It exits with 1 if it loses the camera.
#include <fit32.h>

#include <algorithm>
#include <cmath>
#include <cstdio>
#include <stdexcept>

static void check(fit32_error error) {
  if (error != FIT32_OK) throw std::runtime_error(fit32_last_error());
}

static float *floats(fit32_handle model, const char *name) {
  fit32_buffer buffer;
  check(fit32_find_buffer(model, name, FIT32_FLOAT, &buffer));
  return static_cast<float *>(buffer.data);
}

static const float kIntrinsics[4] = {500, 500, 320, 240};

// Stands in for a feature tracker: the scene has turned about y, and moved along x. One match is wrong.
static size_t observe(float turn, float shift, float *points, float *pixels) {
  const size_t count = 60;
  for (size_t i = 0; i < count; i++) {
    float *p = points + 3 * i;
    p[0] = 2 * std::sin(1.7f * i), p[1] = std::cos(2.3f * i), p[2] = 6 + 2 * std::sin(0.9f * i);
    float x = std::cos(turn) * p[0] + std::sin(turn) * p[2] + shift, z = std::cos(turn) * p[2] - std::sin(turn) * p[0];
    pixels[2 * i] = kIntrinsics[0] * x / z + kIntrinsics[2] + 0.3f * std::sin(12.9f * i) + (i == 7 ? 80 : 0);
    pixels[2 * i + 1] = kIntrinsics[1] * p[1] / z + kIntrinsics[3] + 0.3f * std::cos(7.7f * i);
  }
  return count;
}

int main() try {
  fit32_handle model;
  check(fit32_open("camera_pose", "points=400 loss=cauchy:1", &model));
  float *pose = floats(model, "pose"), *points = floats(model, "point"), *pixels = floats(model, "pixel");
  std::copy(kIntrinsics, kIntrinsics + 4, floats(model, "intrinsics"));
  std::printf("fit32 %s\n", fit32_version());

  for (int frame = 1; frame <= 5; frame++) {  // nothing here allocates
    float turn = 0.02f * frame, shift = 0.1f * frame, covariance[6 * 6];
    check(fit32_resize(model, "points", observe(turn, shift, points, pixels)));
    fit32_result result;
    check(fit32_solve(model, &result));  // from the last frame's pose
    check(fit32_covariance(model, "pose", 0, covariance, 6 * 6));
    std::printf("%s: x = %.4f +- %.4f m, turn = %.4f rad\n", fit32_status_name(result.status), pose[0], std::sqrt(covariance[0]), pose[4]);
    if (result.status != FIT32_CONVERGED || std::abs(pose[0] - shift) > 0.01f || std::abs(pose[4] - turn) > 0.002f) {
      throw std::runtime_error("the camera is lost");
    }
  }
  check(fit32_close(model));
} catch (const std::exception &error) {
  std::fprintf(stderr, "%s\n", error.what());
  return 1;
}
