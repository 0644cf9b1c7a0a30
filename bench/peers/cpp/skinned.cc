// The first solve of examples/skinned by Ceres. Its Jets differentiate the skeleton and the vertices once a
// pass, as fit32's model does, and then each point. The setting is the linear solver.
// Building the problem and Ceres' preprocessing are not timed.
#include <ceres/ceres.h>
#include <ceres/rotation.h>

#include "peer.h"

constexpr int kJoints = 10, kRingsToABone = 3, kRings = (kJoints + 1) * kRingsToABone + 1, kSides = 8;
constexpr int kPose = 6 + 2 * kJoints;  // a translation, a rotation vector, and the bends
constexpr double kPriorWeight = 0.01;

template <class T>
using Vector = Eigen::Matrix<T, 3, 1>;
template <class T>
using Vertices = std::array<Vector<T>, kRings * kSides>;

struct Binding {
  int first;     // of the vertex's two bones
  double share;  // of the second
  Vector<double> offset;
};

static const std::vector<Binding> bindings = [] {
  std::vector<Binding> all;
  for (int i = 0; i < kRings * kSides; i++) {
    const double x = double(i / kSides) / kRingsToABone, angle = 2 * M_PI * (i % kSides) / kSides;
    const double radius = 0.5 - 0.02 * x + 0.05 * std::cos(2 * M_PI * x);
    const int first = std::clamp(int(std::floor(x - 0.5)), 0, kJoints - 1);
    all.push_back({first, std::clamp(x - 0.5 - first, 0.0, 1.0), {x - first, radius * std::cos(angle), 0.6 * radius * std::sin(angle)}});
  }
  return all;
}();

template <class T>
void Skin(const T* pose, Vertices<T>& vertices) {
  Eigen::Matrix<T, 3, 3> turn[kJoints + 1];
  Vector<T> origin[kJoints + 1] = {Vector<T>(pose)};
  ceres::AngleAxisToRotationMatrix(pose + 3, turn[0].data());
  for (int j = 0; j < kJoints; j++) {
    using std::sin, std::cos;
    const T s = sin(pose[6 + 2 * j]), c = cos(pose[6 + 2 * j]), t = sin(pose[7 + 2 * j]), d = cos(pose[7 + 2 * j]);
    const Vector<T> pitched = turn[j].col(0) * c - turn[j].col(2) * s;
    turn[j + 1] << pitched * d + turn[j].col(1) * t, turn[j].col(1) * d - pitched * t, turn[j].col(0) * s + turn[j].col(2) * c;
    origin[j + 1] = origin[j] + turn[j].col(0);
  }
  for (size_t i = 0; i < vertices.size(); i++) {
    const auto& [first, share, p] = bindings[i];
    for (int r = 0; r < 3; r++) {
      const auto moved = [&, &p = p](int b, double x) { return turn[b](r, 0) * x + turn[b](r, 1) * p.y() + turn[b](r, 2) * p.z() + origin[b][r]; };
      vertices[i][r] = moved(first, p.x()) * (1 - share) + moved(first + 1, p.x() - 1) * share;
    }
  }
}

using Jet = ceres::Jet<double, kPose + 2>;  // the last two parts are for a point's u and v

struct Kinematics : ceres::EvaluationCallback {
  std::array<double, kPose> pose;
  Vertices<double> plain;
  Vertices<Jet> differentiated;
  void PrepareForEvaluation(bool jacobians, bool) override {
    if (!jacobians) return Skin(pose.data(), plain);
    Jet jets[kPose];
    for (int k = 0; k < kPose; k++) jets[k] = Jet(pose[k], k);
    Skin(jets, differentiated);
  }
};

struct Triangle {
  int a, b, c;
  double u, v;
  Triangle(double along, double round) {
    const int ring = std::clamp(int(std::floor(along)), 0, kRings - 2), side = std::floor(round);
    const auto vertex = [&](int rise, int turn) { return (ring + rise) * kSides + (side + turn + kSides) % kSides; };
    a = vertex(0, 0), b = vertex(1, 0), c = vertex(0, 1), u = along - ring, v = round - side;
    if (u + v > 1) a = vertex(1, 1), std::swap(b, c), u = 1 - u, v = 1 - v;
  }
  template <class T>
  T At(const Vertices<T>& m, int r, const T& u, const T& v) const {
    return m[a][r] + (m[b][r] - m[a][r]) * u + (m[c][r] - m[a][r]) * v;
  }
};

struct Distance : ceres::SizedCostFunction<3, 2, kPose> {
  const Kinematics& kinematics;
  const Triangle triangle;
  const Vector<double> point;
  Distance(const Kinematics& k, const Triangle& t, const Vector<double>& p) : kinematics(k), triangle(t), point(p) {}

  bool Evaluate(const double* const* blocks, double* residuals, double** jacobians) const override {
    for (int r = 0; r < 3; r++) {
      if (!jacobians) {
        residuals[r] = triangle.At(kinematics.plain, r, blocks[0][0], blocks[0][1]) - point[r];
        continue;
      }
      const Jet at = triangle.At(kinematics.differentiated, r, Jet(blocks[0][0], kPose), Jet(blocks[0][1], kPose + 1));
      residuals[r] = at.a - point[r];
      std::copy_n(at.v.data() + kPose, 2, jacobians[0] + 2 * r);
      std::copy_n(at.v.data(), kPose, jacobians[1] + kPose * r);
    }
    return true;
  }
};

struct Prior {
  template <class T>
  bool operator()(const T* pose, T* residuals) const {
    for (int k = 6; k < kPose; k++) residuals[k - 6] = pose[k] * kPriorWeight;
    return true;
  }
};

int main(int argc, char** argv) {
  const Request request(argc, argv);
  const int n = request.size;
  std::array<double, kPose> truth{}, start{0.1, -0.1, 0.05, 0.05, 0.02, -0.03};
  for (int k = 6; k < kPose; k++) truth[k] = 0.25 * std::sin(1 + 2 * (k - 6)), start[k] = 0.7 * truth[k];
  Vertices<double> surface;
  Skin(truth.data(), surface);

  static Kinematics kinematics;
  ceres::Problem::Options problemOptions;
  problemOptions.evaluation_callback = &kinematics;
  problemOptions.disable_all_safety_checks = true;
  ceres::Problem problem(problemOptions);
  ceres::ParameterBlockOrdering ordering;
  Eigen::Array2Xd uv(2, n), firstUV(2, n);
  for (int i = 0; i < n; i++) {
    const auto spread = [&](double prime) { return std::fmod((i + 1) * std::sqrt(prime), 1); };
    const double along = spread(2) * (kRings - 1), round = spread(3) * kSides;
    const Triangle own(along, round), guess(along + (spread(13) - 0.5) / 1.5, round + (spread(17) - 0.5) / 1.5);
    Vector<double> point = 0.01 * Vector<double>(spread(5) - 0.5, spread(7) - 0.5, spread(11) - 0.5);
    for (int r = 0; r < 3; r++) point[r] += own.At(surface, r, own.u, own.v);
    firstUV.col(i) << guess.u, guess.v;
    problem.AddResidualBlock(new Distance(kinematics, guess, point), nullptr, &uv(0, i), kinematics.pose.data());
    ordering.AddElementToGroup(&uv(0, i), 0);
  }
  problem.AddResidualBlock(new ceres::AutoDiffCostFunction<Prior, 2 * kJoints, kPose>(new Prior), nullptr, kinematics.pose.data());
  ordering.AddElementToGroup(kinematics.pose.data(), 1);

  ceres::Solver::Options options;
  if (!ceres::StringToLinearSolverType(request.setting, &options.linear_solver_type)) Fail("unknown linear solver");
  options.linear_solver_ordering = std::make_shared<ceres::ParameterBlockOrdering>(ordering);
  options.function_tolerance = 1e-4;
  options.logging_type = ceres::SILENT;
  ceres::Solver::Summary summary;
  const double seconds = Least(request.seconds, [&] {
    uv = firstUV, kinematics.pose = start;
    ceres::Solve(options, &problem, &summary);
    return summary.minimizer_time_in_seconds;
  });
  if (!summary.IsSolutionUsable()) Fail(summary.BriefReport());
  Report(seconds, summary.iterations.size() - 1, std::sqrt(2 * summary.final_cost / n));
}
