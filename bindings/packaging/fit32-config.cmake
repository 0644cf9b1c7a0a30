# find_package(fit32) reads this file, which lies beside the library and its header.
if(NOT TARGET fit32::fit32)
  add_library(fit32::fit32 SHARED IMPORTED)
  set_target_properties(fit32::fit32 PROPERTIES
    IMPORTED_LOCATION "${CMAKE_CURRENT_LIST_DIR}/libfit32.so"
    INTERFACE_INCLUDE_DIRECTORIES "${CMAKE_CURRENT_LIST_DIR}")
endif()
