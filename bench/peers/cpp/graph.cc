// Ceres on a pose graph, as its users write it: float64 and automatic derivatives. Run as:
//   graph FILE.g2o SECONDS SUITE_SPARSE|EIGEN_SPARSE|cost [FIRST_TRUST_REGION TOLERANCE]
// The file needs its vertices. The time is that of Solve, and so includes ordering and symbolic analysis.
#include <ceres/ceres.h>

#include <Eigen/Geometry>
#include <fstream>
#include <map>
#include <sstream>
#include <vector>

#include "peer.h"

template <int Size>
Eigen::Matrix<double, Size, Size> ReadWeight(std::istream& in) {
  Eigen::Matrix<double, Size, Size> information;
  for (int row = 0; row < Size; row++) {
    for (int col = row; col < Size; col++) in >> information(row, col);
  }
  return information.template selfadjointView<Eigen::Upper>().llt().matrixU();
}

struct PlanarEdge {
  double x, y, angle;
  Eigen::Matrix3d weight;

  explicit PlanarEdge(std::istream& in) {
    in >> x >> y >> angle;
    weight = ReadWeight<3>(in);
    weight.leftCols<2>() *= Eigen::Rotation2Dd(-angle).toRotationMatrix();  // the error is in the measurement's frame
  }

  template <class T>
  bool operator()(const T* from, const T* to, T* residual) const {
    const T east = to[0] - from[0], north = to[1] - from[1], sine = sin(from[2]), cosine = cos(from[2]);
    T turn = to[2] - from[2] - angle;
    turn -= 2 * M_PI * floor((turn + M_PI) / (2 * M_PI));
    const T ahead = cosine * east + sine * north - x, left = cosine * north - sine * east - y;
    const Eigen::Matrix<T, 3, 1> error(ahead, left, turn);
    Eigen::Map<Eigen::Matrix<T, 3, 1>>{residual} = weight * error;
    return true;
  }
};

struct SpatialEdge {
  Eigen::Vector3d position;
  Eigen::Quaterniond undo;
  Eigen::Matrix<double, 6, 6> weight;

  explicit SpatialEdge(std::istream& in) {
    in >> position.x() >> position.y() >> position.z() >> undo.x() >> undo.y() >> undo.z() >> undo.w();
    undo = undo.normalized().conjugate();
    weight = ReadWeight<6>(in);
    weight.leftCols<3>() *= undo.toRotationMatrix();  // the error is in the measurement's frame
  }

  template <class T>
  bool operator()(const T* from, const T* to, T* residual) const {
    using Position = Eigen::Map<const Eigen::Matrix<T, 3, 1>>;
    using Rotation = Eigen::Map<const Eigen::Quaternion<T>>;
    const Eigen::Quaternion<T> toBody = Rotation(from + 3).conjugate(), miss = undo.cast<T>() * toBody * Rotation(to + 3);
    Eigen::Matrix<T, 6, 1> error;
    error << toBody * (Position(to) - Position(from)) - position, miss.vec() * T(miss.w() < 0.0 ? -1 : 1);
    Eigen::Map<Eigen::Matrix<T, 6, 1>>{residual} = weight * error;
    return true;
  }
};

using Poses = std::map<long long, std::array<double, 7>>;

void Read(const char* path, Poses& poses, ceres::Problem& problem) {
  using Rigid = ceres::ProductManifold<ceres::EuclideanManifold<3>, ceres::EigenQuaternionManifold>;
  std::ifstream file(path);
  Rigid* rigid = nullptr;
  bool anyFixed = false;
  for (std::string line; std::getline(file, line);) {
    std::istringstream in(line);
    std::string tag;
    long long id, other;
    in >> tag >> id;
    double* pose = poses[id].data();
    if (tag == "VERTEX_SE2") {
      in >> pose[0] >> pose[1] >> pose[2];
      problem.AddParameterBlock(pose, 3);
    } else if (tag == "VERTEX_SE3:QUAT") {
      for (int k = 0; k < 7; k++) in >> pose[k];
      Eigen::Map<Eigen::Quaterniond>(pose + 3).normalize();
      problem.AddParameterBlock(pose, 7, rigid ? rigid : rigid = new Rigid);
    } else if (tag == "FIX") {
      problem.SetParameterBlockConstant(pose);
      anyFixed = true;
    } else if (in >> other; tag == "EDGE_SE2") {
      problem.AddResidualBlock(new ceres::AutoDiffCostFunction<PlanarEdge, 3, 3, 3>(new PlanarEdge(in)), nullptr, pose, poses[other].data());
    } else {
      problem.AddResidualBlock(new ceres::AutoDiffCostFunction<SpatialEdge, 6, 7, 7>(new SpatialEdge(in)), nullptr, pose, poses[other].data());
    }
    if (!in) Fail("cannot read: " + line);
  }
  if (poses.empty()) Fail(std::string("no poses in ") + path);
  if (!anyFixed) problem.SetParameterBlockConstant(poses.begin()->second.data());
}

int main(int argc, char** argv) {
  if (argc != 4 && argc != 6) Fail("usage: graph FILE.g2o SECONDS SUITE_SPARSE|EIGEN_SPARSE|cost [FIRST_TRUST_REGION TOLERANCE]");
  FLAGS_minloglevel = 2;
  Poses poses;
  ceres::Problem problem;
  Read(argv[1], poses, problem);
  const auto rms = [&](double cost) { return std::sqrt(2 * cost / problem.NumResiduals()); };
  ceres::Solver::Options options;
  options.linear_solver_type = ceres::SPARSE_NORMAL_CHOLESKY;
  options.logging_type = ceres::SILENT;
  options.max_num_iterations = 500;
  if (argc == 6) {
    options.initial_trust_region_radius = std::stod(argv[4]);
    options.function_tolerance = std::stod(argv[5]);
  }
  if (!ceres::StringToSparseLinearAlgebraLibraryType(argv[3], &options.sparse_linear_algebra_library_type)) {
    double cost;
    problem.Evaluate({}, &cost, nullptr, nullptr, nullptr);
    Report(1, 0, rms(cost));
    return 0;
  }
  const Poses start = poses;
  ceres::Solver::Summary summary;
  double analysis = INFINITY;
  const double seconds = Least(std::atof(argv[2]), [&] {
    for (auto& [id, pose] : poses) pose = start.at(id);
    ceres::Solve(options, &problem, &summary);
    if (!summary.IsSolutionUsable()) Fail(summary.message);
    // The first linear solve also does the symbolic factorization.
    const auto& steps = summary.iterations;
    const double symbolic = steps.size() > 2 ? steps[1].step_solver_time_in_seconds - steps[2].step_solver_time_in_seconds : 0;
    analysis = std::min(analysis, summary.preprocessor_time_in_seconds + std::max(symbolic, 0.0));
    return summary.total_time_in_seconds;
  });
  std::printf("{\"seconds\":%.6g,\"iterations\":%zu,\"rms\":%.8g,\"analysis\":%.6g}\n", seconds, summary.iterations.size() - 1, rms(summary.final_cost), analysis);
}
