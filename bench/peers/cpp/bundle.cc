// Bundle adjustment of a BAL file by Ceres, in float64:
//   bundle FILE analytic|autodiff LINEAR_SOLVER [FIRST_TRUST_REGION [inner]]
// "inner" refits each point after a step, by Ceres' inner iterations.
// It prints what "fit32 bundle --json" prints. Reading and Ceres' preprocessing are not timed.
#include <ceres/ceres.h>
#include <ceres/rotation.h>

#include <fstream>

#include "peer.h"

using Eigen::Matrix3d, Eigen::Vector2d, Eigen::Vector3d;

static Matrix3d CrossMatrix(const Vector3d& v) {
  return (Matrix3d() << 0, -v.z(), v.y(), v.z(), 0, -v.x(), -v.y(), v.x(), 0).finished();
}

struct Camera {
  double p[9];  // rotation vector, translation, f, k1, k2
  Vector3d w = Vector3d::Constant(NAN);  // the rotation vector that the matrices are for
  Matrix3d rotation, leftJacobian;

  // Prepare works out a rotation once for all of its observations, as fit32's model does.
  // An EvaluationCallback could too, but Ceres refuses one beside inner iterations.
  void Prepare(const double* values) {
    if (w == Vector3d(values)) return;
    w = Vector3d(values);
    const Matrix3d cross = CrossMatrix(w);
    const double angle = std::max(w.norm(), 1e-6), square = angle * angle;
    ceres::AngleAxisToRotationMatrix(values, rotation.data());
    leftJacobian = Matrix3d::Identity() + (1 - std::cos(angle)) / square * cross + (angle - std::sin(angle)) / (square * angle) * cross * cross;
  }
};

struct Analytic : ceres::SizedCostFunction<2, 9, 3> {
  Camera& camera;
  const Vector2d seen;
  Analytic(Camera& camera, const Vector2d& seen) : camera(camera), seen(seen) {}

  bool Evaluate(const double* const* blocks, double* residuals, double** jacobians) const override {
    camera.Prepare(blocks[0]);
    const double f = blocks[0][6], k1 = blocks[0][7], k2 = blocks[0][8];
    const Vector3d rotated = camera.rotation * Vector3d(blocks[1]), local = rotated + Vector3d(blocks[0] + 3);
    const double inverseDepth = -1 / local.z();
    const Vector2d ray = local.head<2>() * inverseDepth;
    const double square = ray.squaredNorm(), distortion = 1 + square * (k1 + k2 * square);
    Eigen::Map<Vector2d>{residuals} = f * distortion * ray - seen;
    if (!jacobians) return true;
    const Eigen::Matrix2d byRay = f * inverseDepth * (distortion * Eigen::Matrix2d::Identity() + (2 * k1 + 4 * k2 * square) * ray * ray.transpose());
    Eigen::Matrix<double, 2, 3> byLocal;
    byLocal << byRay, byRay * ray;
    if (jacobians[0]) {
      Eigen::Map<Eigen::Matrix<double, 2, 9, Eigen::RowMajor>>{jacobians[0]} << -byLocal * CrossMatrix(rotated) * camera.leftJacobian,
          byLocal, distortion * ray, f * square * ray, f * square * square * ray;
    }
    if (jacobians[1]) Eigen::Map<Eigen::Matrix<double, 2, 3, Eigen::RowMajor>>{jacobians[1]} = byLocal * camera.rotation;
    return true;
  }
};

// Automatic is the same residual as most users of Ceres write it.
struct Automatic {
  Vector2d seen;

  template <class T>
  bool operator()(const T* camera, const T* point, T* residuals) const {
    T local[3];
    ceres::AngleAxisRotatePoint(camera, point, local);
    for (int i = 0; i < 3; i++) local[i] += camera[3 + i];
    const T ray[2] = {-local[0] / local[2], -local[1] / local[2]}, square = ray[0] * ray[0] + ray[1] * ray[1];
    const T scale = camera[6] * (1.0 + square * (camera[7] + camera[8] * square));
    for (int i = 0; i < 2; i++) residuals[i] = scale * ray[i] - seen[i];
    return true;
  }
};

struct Printer : ceres::IterationCallback {
  double start = 0, least = INFINITY;

  ceres::CallbackReturnType operator()(const ceres::IterationSummary& now) override {
    if (now.iteration == 0) start = now.cumulative_time_in_seconds - now.iteration_time_in_seconds;
    if (now.iteration == 0 || now.step_is_successful) least = now.cost;
    std::printf("{\"iteration\":%d,\"cost\":%.10g,\"seconds\":%.6f}\n", now.iteration, least, now.cumulative_time_in_seconds - start);
    std::fflush(stdout);
    return ceres::SOLVER_CONTINUE;
  }
};

int main(int argc, char** argv) {
  ceres::Solver::Options options;
  if (argc < 4 || argc > 6 || !ceres::StringToLinearSolverType(argv[3], &options.linear_solver_type)) {
    Fail("usage: bundle FILE analytic|autodiff LINEAR_SOLVER [FIRST_TRUST_REGION [inner]]");
  }
  if (argc >= 5) options.initial_trust_region_radius = std::stod(argv[4]);
  const bool analytic = std::string(argv[2]) == "analytic";
  std::ifstream file(argv[1]);
  size_t cameraCount, pointCount, observations;
  if (!(file >> cameraCount >> pointCount >> observations)) Fail("the BAL file has no header");
  std::vector<Camera> cameras(cameraCount);
  std::vector<Vector3d> points(pointCount);
  ceres::Problem problem;
  options.use_inner_iterations = argc == 6 && std::string(argv[5]) == "inner";
  if (options.use_inner_iterations) options.inner_iteration_ordering = std::make_shared<ceres::ParameterBlockOrdering>();
  options.linear_solver_ordering = std::make_shared<ceres::ParameterBlockOrdering>();
  for (size_t i = 0; i < observations; i++) {
    size_t c, p;
    Vector2d seen;
    if (!(file >> c >> p >> seen.x() >> seen.y()) || c >= cameraCount || p >= pointCount) Fail("bad observation " + std::to_string(i));
    ceres::CostFunction* cost;
    if (analytic) {
      cost = new Analytic(cameras[c], seen);
    } else {
      cost = new ceres::AutoDiffCostFunction<Automatic, 2, 9, 3>(new Automatic{seen});
    }
    problem.AddResidualBlock(cost, nullptr, cameras[c].p, points[p].data());
    options.linear_solver_ordering->AddElementToGroup(points[p].data(), 0);
    if (options.use_inner_iterations) options.inner_iteration_ordering->AddElementToGroup(points[p].data(), 0);
    options.linear_solver_ordering->AddElementToGroup(cameras[c].p, 1);
  }
  for (Camera& camera : cameras) {
    for (double& value : camera.p) file >> value;
  }
  for (Vector3d& point : points) file >> point.x() >> point.y() >> point.z();
  if (!file) Fail("the BAL file ends early");

  Printer printer;
  options.callbacks = {&printer};
  options.logging_type = ceres::SILENT;
  options.max_num_iterations = 100;
  options.preconditioner_type = ceres::SCHUR_JACOBI;
  options.dense_linear_algebra_library_type = ceres::LAPACK;
  ceres::Solver::Summary summary;
  ceres::Solve(options, &problem, &summary);
  if (!summary.IsSolutionUsable()) Fail(summary.BriefReport());
}
