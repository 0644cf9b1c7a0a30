// The stereo odometry of examples/kitti by Ceres, in float64 with automatic derivatives:
//   stereo SIGHTINGS.csv usual|tuned LINEAR_SOLVER
// For each frame it builds and solves the problem of the last ten, from the last window's answer. The oldest pose is
// held, and there is no prior. A landmark that the window sees only once is left out.
// "usual" has landmarks as x, y and z, and Ceres' defaults. "tuned" has the example's inverse depths, tolerance and slight damping.
// It prints the mean time of a window, and the last position.
#include <ceres/ceres.h>
#include <ceres/rotation.h>

#include <Eigen/Geometry>
#include <fstream>
#include <unordered_map>
#include <vector>

#include "peer.h"

using Eigen::Isometry3d, Eigen::Vector3d;

constexpr double kFocal = 718.856, kCentreU = 607.1928, kCentreV = 185.2157, kBaseline = 0.537166, kPixelSigma = 0.5, kHuberScale = 2.8;
constexpr int kWindow = 10;

struct Landmark {
  Vector3d point;
  Isometry3d anchor;
  int sightings = 0;  // in the window
};

struct Sighting {
  Landmark* landmark;
  Vector3d pixels;  // left, right and v, less the centre
};

struct Frame {
  double pose[6] = {};  // from the world to the camera: a rotation's vector, and a translation
  std::vector<Sighting> sightings;

  Isometry3d ToWorld() const {
    Eigen::Matrix3d rotation;
    ceres::AngleAxisToRotationMatrix(pose, rotation.data());
    return (Eigen::Translation3d(Vector3d(pose + 3)) * Isometry3d(rotation)).inverse();
  }

  void Place(const Isometry3d& toWorld) {
    const Isometry3d toCamera = toWorld.inverse();
    const Eigen::Matrix3d rotation = toCamera.linear();
    ceres::RotationMatrixToAngleAxis(rotation.data(), pose);
    Eigen::Map<Vector3d>{pose + 3} = toCamera.translation();
  }
};

template <bool kInverseDepth>
struct Reprojection {
  const Sighting& sighting;

  template <class T>
  bool operator()(const T* pose, const T* point, T* residuals) const {
    T seen[3], baseline(kBaseline);
    if constexpr (kInverseDepth) {
      const Isometry3d& a = sighting.landmark->anchor;
      T ray[3];
      for (int i = 0; i < 3; i++) ray[i] = a(i, 0) * point[0] + a(i, 1) * point[1] + a(i, 2) + a(i, 3) * point[2];
      ceres::AngleAxisRotatePoint(pose, ray, seen);
      for (int i = 0; i < 3; i++) seen[i] += pose[3 + i] * point[2];
      baseline = kBaseline * point[2];
    } else {
      ceres::AngleAxisRotatePoint(pose, point, seen);
      for (int i = 0; i < 3; i++) seen[i] += pose[3 + i];
    }
    const T scale = kFocal / seen[2], pixels[3] = {scale * seen[0], scale * (seen[0] - baseline), scale * seen[1]};
    for (int i = 0; i < 3; i++) residuals[i] = (pixels[i] - sighting.pixels[i]) / kPixelSigma;
    return true;
  }

  static ceres::CostFunction* New(const Sighting& s) { return new ceres::AutoDiffCostFunction<Reprojection, 3, 6, 3>(new Reprojection{s}); }
};

static std::vector<Frame> Read(const char* path, std::unordered_map<int, Landmark>& landmarks) {
  std::ifstream file(path);
  std::vector<Frame> frames;
  std::string line;
  for (std::getline(file, line); std::getline(file, line);) {
    int frame, landmark;
    double left, right, v;
    if (std::sscanf(line.c_str(), "%d,%d,%lf,%lf,%lf", &frame, &landmark, &left, &right, &v) != 5 || frame < 0 || frame > 1 << 20) {
      Fail("want frame,landmark,u_left,u_right,v, and found " + line);
    }
    frames.resize(std::max<size_t>(frames.size(), frame + 1));
    frames[frame].sightings.push_back({&landmarks[landmark], {left - kCentreU, right - kCentreU, v - kCentreV}});
  }
  if (frames.size() < 2) Fail(std::string(path) + " has under two frames");
  return frames;
}

// Admit predicts frame k's pose, starts its new landmarks, and forgets the frame that leaves.
static void Admit(std::vector<Frame>& frames, int k, bool inverseDepth) {
  Isometry3d pose = Isometry3d::Identity();
  if (k > 0) pose = frames[k - 1].ToWorld() * frames[std::max(k - 2, 0)].ToWorld().inverse() * frames[k - 1].ToWorld();
  frames[k].Place(pose);
  for (const auto& [landmark, pixels] : frames[k].sightings) {
    if (landmark->sightings++ > 0) continue;
    const Vector3d ray(pixels[0] / kFocal, pixels[2] / kFocal, 1);
    const double inverse = (pixels[0] - pixels[1]) / (kFocal * kBaseline);
    landmark->anchor = pose;
    landmark->point = inverseDepth ? Vector3d(ray.x(), ray.y(), inverse) : pose * (ray / std::max(inverse, 1e-4));
  }
  if (k >= kWindow) {
    for (const Sighting& s : frames[k - kWindow].sightings) s.landmark->sightings--;
  }
}

static int SolveWindow(std::vector<Frame>& frames, int newest, bool inverseDepth, ceres::Solver::Options options) {
  ceres::HuberLoss loss(kHuberScale);
  ceres::Problem::Options ownership;
  ownership.loss_function_ownership = ceres::DO_NOT_TAKE_OWNERSHIP;
  ownership.disable_all_safety_checks = true;
  ceres::Problem problem(ownership);
  options.linear_solver_ordering = std::make_shared<ceres::ParameterBlockOrdering>();
  const int oldest = std::max(newest + 1 - kWindow, 0);
  for (int k = oldest; k <= newest; k++) {
    problem.AddParameterBlock(frames[k].pose, 6);
    options.linear_solver_ordering->AddElementToGroup(frames[k].pose, 1);
    for (const Sighting& s : frames[k].sightings) {
      if (s.landmark->sightings < 2) continue;
      problem.AddResidualBlock(inverseDepth ? Reprojection<true>::New(s) : Reprojection<false>::New(s), &loss, frames[k].pose, s.landmark->point.data());
      options.linear_solver_ordering->AddElementToGroup(s.landmark->point.data(), 0);
    }
  }
  problem.SetParameterBlockConstant(frames[oldest].pose);
  ceres::Solver::Summary summary;
  ceres::Solve(options, &problem, &summary);
  if (!summary.IsSolutionUsable()) Fail(summary.BriefReport());
  return summary.iterations.size() - 1;
}

int main(int argc, char** argv) {
  ceres::Solver::Options options;
  if (argc != 4 || !ceres::StringToLinearSolverType(argv[3], &options.linear_solver_type)) Fail("usage: stereo SIGHTINGS.csv usual|tuned LINEAR_SOLVER");
  const bool isTuned = std::string(argv[2]) == "tuned";
  options.logging_type = ceres::SILENT;
  if (isTuned) options.function_tolerance = 1e-4, options.initial_trust_region_radius = 1e9;
  std::unordered_map<int, Landmark> landmarks;
  std::vector<Frame> frames = Read(argv[1], landmarks);
  const int count = frames.size();
  double iterations = 0;
  const double start = Now();
  for (int k = 0; k < count; k++) {
    Admit(frames, k, isTuned);
    if (k > 0) iterations += SolveWindow(frames, k, isTuned, options);
  }
  const double seconds = Now() - start;
  const Vector3d last = frames.back().ToWorld().translation();
  std::printf("{\"seconds\":%.6g,\"mean_iterations\":%.3g,\"x\":%.6g,\"y\":%.6g,\"z\":%.6g}\n", seconds / count, iterations / count, last.x(), last.y(), last.z());
}
