// examples/align by Ceres, on the same synthetic video, with its BiCubicInterpolator and automatic derivatives.
// The setting is "pixels" for a residual block for each pixel, or "patch" for one that holds them all.
// Building the problem and Ceres' preprocessing are not timed.
#include <ceres/ceres.h>
#include <ceres/cubic_interpolation.h>

#include <vector>

#include "peer.h"

constexpr int kWidth = 320, kHeight = 240, kFrames = 30;

using Frame = std::vector<uint8_t>;
using Picture = ceres::BiCubicInterpolator<ceres::Grid2D<uint8_t>>;

Frame Render(int frame) {
  const double t = frame, x0 = kWidth / 2 + 25 * std::sin(0.06 * t), y0 = kHeight / 2 + 0.7 * t;
  const double c = std::cos(0.01 * t) / (1 + 0.004 * t), s = std::sin(0.01 * t) / (1 + 0.004 * t), light = 1 - 0.01 * t;
  Frame pixels;
  for (double y = 0; y < kHeight; y++) {
    for (double x = 0; x < kWidth; x++) {
      const double u = c * (x - x0) + s * (y - y0), v = c * (y - y0) - s * (x - x0), i = x + kWidth * (y + kHeight * t);
      const double texture = 40 * std::sin(0.21 * u + 0.5) * std::cos(0.17 * v) + 30 * std::sin(0.13 * u - 0.31 * v) + 20 * std::cos(0.43 * u + 0.29 * v);
      pixels.push_back(std::lround(light * (120 + texture) + 0.5 * t + 2 * std::sin(int64_t(i * i) % 1009)));
    }
  }
  return pixels;
}

struct Pixel {
  double x, y, brightness;
};

// The parameters are the warp by rows, the centre, the gain and the offset.
struct Difference {
  const Picture* const& picture;
  const Pixel *first, *end;

  template <class T>
  bool operator()(const T* p, T* r) const {
    for (const Pixel* at = first; at != end; at++) {
      T seen;
      picture->Evaluate(p[2] * at->x + p[3] * at->y + p[5], p[0] * at->x + p[1] * at->y + p[4], &seen);
      *r++ = seen - (p[6] * at->brightness + p[7]);
    }
    return true;
  }
};

int main(int argc, char** argv) {
  const Request request(argc, argv);
  const int side = request.size, left = (kWidth - side) / 2, top = (kHeight - side) / 2;
  if (top < 0) Fail("the patch is larger than the frame");
  std::vector<Frame> video;
  for (int frame = 0; frame < kFrames; frame++) video.push_back(Render(frame));
  const double middle = (side - 1) / 2.0;
  std::vector<Pixel> patch;
  for (int y = 0; y < side; y++) {
    for (int x = 0; x < side; x++) patch.push_back({x - middle, y - middle, double(video[0][(top + y) * kWidth + left + x])});
  }

  std::array<double, 8> p;
  const Picture* picture;
  ceres::Problem problem;
  if (request.setting == "patch") {
    auto* difference = new Difference{picture, patch.data(), patch.data() + patch.size()};
    problem.AddResidualBlock(new ceres::AutoDiffCostFunction<Difference, ceres::DYNAMIC, 8>(difference, patch.size()), nullptr, p.data());
  } else {
    for (const Pixel& pixel : patch) {
      problem.AddResidualBlock(new ceres::AutoDiffCostFunction<Difference, 1, 8>(new Difference{picture, &pixel, &pixel + 1}), nullptr, p.data());
    }
  }
  ceres::Solver::Options options;
  options.linear_solver_type = ceres::DENSE_NORMAL_CHOLESKY, options.logging_type = ceres::SILENT;
  double cost, iterations;
  const double seconds = Least(request.seconds, [&] {
    double sum = cost = iterations = 0;
    p = {1, 0, 0, 1, left + middle, top + middle, 1, 0};
    for (int frame = 1; frame < kFrames; frame++) {
      const ceres::Grid2D<uint8_t> grid(video[frame].data(), 0, kHeight, 0, kWidth);
      const Picture interpolator(grid);
      picture = &interpolator;
      ceres::Solver::Summary summary;
      ceres::Solve(options, &problem, &summary);
      sum += summary.minimizer_time_in_seconds, cost += summary.final_cost, iterations += summary.iterations.size() - 1;
    }
    return sum;
  });
  const double solves = kFrames - 1;
  Report(seconds / solves, std::lround(iterations / solves), std::sqrt(2 * cost / solves / patch.size()));
}
