// The everyday fits of cmd/internal/bench/everyday.go, on the same data. The setting is "ceres", with automatic
// derivatives and its default tolerances, or "eigen": the plain Gauss-Newton loop that a user would write instead.
// Building Ceres' problem and its preprocessing are not timed.
#include <ceres/ceres.h>
#include <ceres/rotation.h>

#include <Eigen/Dense>
#include <vector>

#include "peer.h"

using Eigen::Vector3d;
using Eigen::Vector3f;

constexpr double kFocalLength = 718.856, kPlaneScale = 0.05, kTolerance = 1e-6;

struct Solved {
  double seconds, cost;
  int iterations;
};

struct Sampler : Entries {
  double Noise(int item, double size) {
    const double first = Next();
    return (item % 12 == 11 ? 10 : 1) * size * (first + Next());
  }
};

Vector3d Turned(Vector3d p, int from, int to, double angle) {
  const double a = p[from], b = p[to];
  p[from] = std::cos(angle) * a - std::sin(angle) * b, p[to] = std::sin(angle) * a + std::cos(angle) * b;
  return p;
}

Solved Run(ceres::Problem& problem, ceres::LinearSolverType type) {
  ceres::Solver::Options options;
  options.linear_solver_type = type, options.logging_type = ceres::SILENT;
  ceres::Solver::Summary summary;
  ceres::Solve(options, &problem, &summary);
  return {summary.minimizer_time_in_seconds, summary.final_cost, int(summary.iterations.size()) - 1};
}

// Normal holds the normal equations of N parameters, and the cost.
template <int N>
struct Normal {
  using Row = Eigen::Matrix<float, N, 1>;
  Eigen::Matrix<float, N, N> hessian = decltype(hessian)::Zero();
  Row gradient = Row::Zero();
  float cost = 0;

  void Add(const Row& row, float residual, float weight) {
    const Row weighted = weight * row;
    hessian.noalias() += weighted * row.transpose();
    gradient += residual * weighted;
  }
};

template <int N, class Linearise, class Step>
Solved Descend(Linearise linearise, Step step) {
  const double start = Now();
  float before = INFINITY;
  for (int iterations = 0;; iterations++) {
    Normal<N> sums;
    linearise(sums);
    if (before - sums.cost < float(kTolerance) * sums.cost || iterations == 50) return {Now() - start, sums.cost, iterations};
    before = sums.cost;
    step(typename Normal<N>::Row(-sums.hessian.ldlt().solve(sums.gradient)));
  }
}

// A kind of match gives its residuals from its moved point for Ceres, and adds its rows for the loop.
struct PixelMatch {
  static constexpr int kRows = 2;
  static ceres::LossFunction* Loss() { return new ceres::CauchyLoss(1); }
  Vector3f point;
  Eigen::Vector2f pixel;

  template <class T>
  void Residuals(const T* p, T* r) const {
    r[0] = kFocalLength * p[0] / p[2] - double(pixel.x()), r[1] = kFocalLength * p[1] / p[2] - double(pixel.y());
  }

  void AddTo(Normal<6>& sums, const Vector3f& arm, const Vector3f& p) const {
    const float over = 1 / p.z(), zoom = float(kFocalLength) * over;
    const float across = zoom * p.x() - pixel.x(), down = zoom * p.y() - pixel.y(), spread = 1 + across * across + down * down;
    const auto add = [&](const Vector3f& slope, float residual) {
      Normal<6>::Row row;
      row << slope, arm.cross(slope);
      sums.Add(row, residual, 1 / spread);
    };
    add({zoom, 0, -zoom * over * p.x()}, across);
    add({0, zoom, -zoom * over * p.y()}, down);
    sums.cost += 0.5f * std::log(spread);
  }
};

struct PlaneMatch {
  static constexpr int kRows = 1;
  static ceres::LossFunction* Loss() { return new ceres::HuberLoss(kPlaneScale); }
  Vector3f point, target, normal;

  template <class T>
  void Residuals(const T* p, T* r) const {
    r[0] = (Eigen::Map<const Eigen::Matrix<T, 3, 1>>(p) - target.cast<double>()).dot(normal.cast<double>());
  }

  void AddTo(Normal<6>& sums, const Vector3f& arm, const Vector3f& p) const {
    const float gap = normal.dot(p - target), size = std::abs(gap), inner = std::min(size, float(kPlaneScale));
    Normal<6>::Row row;
    row << normal, arm.cross(normal);
    sums.Add(row, gap, size > inner ? inner / size : 1);
    sums.cost += inner * (size - 0.5f * inner);
  }
};

template <class Match>
struct PoseCost {
  Match match;
  template <class T>
  bool operator()(const T* pose, T* r) const {
    const T point[] = {T(match.point.x()), T(match.point.y()), T(match.point.z())};
    T p[3];
    ceres::AngleAxisRotatePoint(pose + 3, point, p);
    p[0] += pose[0], p[1] += pose[1], p[2] += pose[2];
    match.Residuals(p, r);
    return true;
  }
};

template <class Match>
Solved FitPose(const std::vector<Match>& matches, bool by_ceres) {
  if (by_ceres) {
    std::array<double, 6> pose{};
    ceres::Problem problem;
    ceres::LossFunction* loss = Match::Loss();
    for (const Match& match : matches) {
      problem.AddResidualBlock(new ceres::AutoDiffCostFunction<PoseCost<Match>, Match::kRows, 6>(new PoseCost<Match>{match}), loss, pose.data());
    }
    return Run(problem, ceres::DENSE_NORMAL_CHOLESKY);
  }
  Eigen::Matrix3f rotation = Eigen::Matrix3f::Identity();
  Vector3f shift = Vector3f::Zero();
  return Descend<6>(
      [&](Normal<6>& sums) {
        for (const Match& match : matches) {
          const Vector3f arm = rotation * match.point;
          match.AddTo(sums, arm, arm + shift);
        }
      },
      [&](const Normal<6>::Row& step) {
        const Vector3f turn = step.tail<3>();
        shift += step.head<3>(), rotation = Eigen::AngleAxisf(turn.norm(), turn.normalized()) * rotation;
      });
}

std::vector<PixelMatch> Frame(Sampler& sampler, int count) {
  std::vector<PixelMatch> matches(count);
  const double yaw = 0.02 * sampler.Next();
  for (int i = 0; i < count; i++) {
    const double depth = 25 + 19.0 * sampler.Next(), x = 0.8 * depth * sampler.Next(), y = 0.25 * depth * sampler.Next();
    const Vector3d p(x, y, depth), seen = Turned(p, 2, 0, yaw) + Vector3d(0.02, -0.01, -0.8);
    matches[i].point = p.cast<float>();
    for (int k = 0; k < 2; k++) matches[i].pixel[k] = kFocalLength * seen[k] / seen.z() + sampler.Noise(i, 0.4);
  }
  return matches;
}

std::vector<PlaneMatch> Scan(Sampler& sampler, int count) {
  std::vector<PlaneMatch> matches(count);
  for (int i = 0; i < count; i++) {
    const double x = 20.0 * sampler.Next(), y = 20.0 * sampler.Next(), z = 2.0 * sampler.Next();
    const double tilt = 1.5 * sampler.Next(), heading = M_PI * sampler.Next();
    Vector3d p(x, y, z), target = Turned(p, 0, 1, 0.02) + Vector3d(0.5, 0.1, -0.02);
    for (int k = 0; k < 3; k++) target[k] += sampler.Noise(i, 0.02);
    matches[i] = {p.cast<float>(), target.cast<float>(), Turned(Turned(Vector3d::UnitX(), 0, 2, tilt), 0, 1, heading).cast<float>()};
  }
  return matches;
}

// An ellipse's shape is its semi-axes, its centre and its rotation.
struct EllipseCost {
  Eigen::Vector2d point;
  template <class T>
  bool operator()(const T* angle, const T* shape, T* r) const {
    const T along = shape[0] * cos(*angle), across = shape[1] * sin(*angle), c = cos(shape[4]), s = sin(shape[4]);
    r[0] = shape[2] + c * along - s * across - point.x(), r[1] = shape[3] + s * along + c * across - point.y();
    return true;
  }
};

Solved FitEllipse(int count, bool by_ceres) {
  Eigen::Matrix<double, 5, 1> start(7, 2.5, 17.3, 22.8, 0.15);
  std::vector<Eigen::Vector2f> points;
  std::vector<double> start_angles;
  for (double i = 0; i < count; i++) {
    const double t = 2 * M_PI * i / count;
    const Vector3d p = Turned({7.5 * std::cos(t), 2 * std::sin(t), 0}, 0, 1, 0.23);
    points.emplace_back(p.x() + 17 + 0.07 * std::sin(i * i), p.y() + 23 + 0.07 * std::cos(3 * i * i));
    const Vector3d own = Turned({points.back().x() - start[2], points.back().y() - start[3], 0}, 0, 1, -start[4]);
    start_angles.push_back(std::atan2(own.y() / start[1], own.x() / start[0]));
  }
  if (by_ceres) {
    ceres::Problem problem;
    for (int i = 0; i < count; i++) {
      problem.AddResidualBlock(new ceres::AutoDiffCostFunction<EllipseCost, 2, 1, 5>(new EllipseCost{points[i].cast<double>()}), nullptr, &start_angles[i], start.data());
    }
    return Run(problem, ceres::DENSE_SCHUR);
  }
  // A point's angle can move it along the tangent, so only its residual across the tangent bears on the shape.
  using Row = Normal<5>::Row;
  Row shape = start.cast<float>();
  std::vector<float> angles(start_angles.begin(), start_angles.end()), slides(count);
  std::vector<Row> slide_slopes(count);
  return Descend<5>(
      [&](Normal<5>& sums) {
        const Eigen::Matrix2f turn = Eigen::Rotation2Df(shape[4]).matrix();
        for (int i = 0; i < count; i++) {
          const float c = std::cos(angles[i]), s = std::sin(angles[i]);
          const Eigen::Vector2f arm = turn * Eigen::Vector2f(shape[0] * c, shape[1] * s), r = arm + shape.segment<2>(2) - points[i];
          const Eigen::Vector2f tangent = turn * Eigen::Vector2f(-shape[0] * s, shape[1] * c), normal(-tangent.y(), tangent.x());
          Eigen::Matrix<float, 5, 2> slopes;
          slopes << c * turn.col(0).transpose(), s * turn.col(1).transpose(), 1, 0, 0, 1, -arm.y(), arm.x();
          const float weight = 1 / tangent.squaredNorm();
          sums.Add(slopes * normal, r.dot(normal), weight);
          sums.cost += 0.5f * r.squaredNorm();
          slides[i] = weight * r.dot(tangent), slide_slopes[i] = weight * slopes * tangent;
        }
      },
      [&](const Row& step) {
        shape += step;
        for (int i = 0; i < count; i++) angles[i] -= slides[i] + slide_slopes[i].dot(step);
      });
}

int main(int argc, char** argv) {
  const Request request(argc, argv);
  const bool by_ceres = request.setting == "ceres";
  const int count = request.size;
  Sampler sampler;
  std::vector<std::function<Solved()>> trials;
  if (request.name == "pnp") {
    for (int k = 0; k < std::clamp(8000 / count, 1, 8); k++) trials.push_back([=, frame = Frame(sampler, count)] { return FitPose(frame, by_ceres); });
  } else if (request.name == "planes") {
    trials.push_back([=, scan = Scan(sampler, count)] { return FitPose(scan, by_ceres); });
  } else {
    trials.push_back([=] { return FitEllipse(count, by_ceres); });
  }
  Solved sum;
  const double seconds = Least(request.seconds, [&] {
    sum = {};
    for (const auto& trial : trials) {
      const Solved solved = trial();
      sum.seconds += solved.seconds, sum.cost += solved.cost, sum.iterations += solved.iterations;
    }
    return sum.seconds;
  });
  const double n = trials.size();
  Report(seconds / n, std::lround(sum.iterations / n), std::sqrt(2 * sum.cost / n / count));
}
