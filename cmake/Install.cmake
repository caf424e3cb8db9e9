# Installs the C and C++ libraries, their headers, and the package for find_package(stickmix).
include(CMakePackageConfigHelpers)
include(GNUInstallDirs)

set(headers ${CMAKE_INSTALL_INCLUDEDIR}/stickmix)
set(package ${CMAKE_INSTALL_LIBDIR}/cmake/stickmix)

set_target_properties(stickmix_cec PROPERTIES EXPORT_NAME cec)
set_target_properties(stickmix_simd PROPERTIES EXPORT_NAME simd)
install(TARGETS stickmix stickmix_cec stickmix_simd EXPORT stickmix INCLUDES DESTINATION ${headers})
install(DIRECTORY cpp/ DESTINATION ${headers}
  FILES_MATCHING PATTERN *.h PATTERN *.hpp PATTERN bindings EXCLUDE PATTERN cec EXCLUDE)
install(FILES cpp/cec/cec.h DESTINATION ${headers}/cec)
install(FILES LICENSE NOTICE proto/stickmix/v1/chain.proto
  DESTINATION ${CMAKE_INSTALL_DATADIR}/stickmix)

write_basic_package_version_file(stickmixConfigVersion.cmake COMPATIBILITY SameMinorVersion)
install(EXPORT stickmix FILE stickmixTargets.cmake NAMESPACE stickmix:: DESTINATION ${package})
install(FILES cmake/stickmixConfig.cmake ${PROJECT_BINARY_DIR}/stickmixConfigVersion.cmake
  DESTINATION ${package})
