# Defines stickmix::stickmix (C++20) and stickmix::cec (C11).
include(CMakeFindDependencyMacro)
find_dependency(Threads)
include(${CMAKE_CURRENT_LIST_DIR}/stickmixTargets.cmake)
