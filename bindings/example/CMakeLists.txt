# cmake -S bindings/example -B build/example -Dfit32_DIR="$PWD/build/linux-amd64"
cmake_minimum_required(VERSION 3.13)
project(camera_pose CXX)
find_package(fit32 REQUIRED)
add_executable(camera_pose camera_pose.cpp)
target_compile_features(camera_pose PRIVATE cxx_std_11)
target_link_libraries(camera_pose fit32::fit32)
