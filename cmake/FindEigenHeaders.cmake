# Sets EIGEN_HEADERS. The pinned cmeel-eigen wheel comes first, then a system Eigen.
find_package(Python COMPONENTS Interpreter QUIET)
if(Python_Interpreter_FOUND)
  execute_process(
    COMMAND "${Python_EXECUTABLE}" -c "import sys; print(';'.join(sys.path), end='')"
    OUTPUT_VARIABLE python_paths)
endif()
find_path(EIGEN_HEADERS Eigen/Core
  HINTS ${python_paths} PATH_SUFFIXES cmeel.prefix/include/eigen3 eigen3)

include(FindPackageHandleStandardArgs)
find_package_handle_standard_args(EigenHeaders
  "Eigen was not found: pip install cmeel-eigen, or set EIGEN_HEADERS" EIGEN_HEADERS)
