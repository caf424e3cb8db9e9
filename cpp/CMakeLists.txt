list(APPEND CMAKE_MODULE_PATH ${PROJECT_SOURCE_DIR}/cmake)
find_package(EigenHeaders REQUIRED)

add_subdirectory(simd)
add_subdirectory(cec)

# A component registers itself by declaring make_<kind>(const Arguments&) in its header. Objects
# that register themselves at run time would be global, and a static library would drop them.
file(GLOB headers CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} components/*.hpp)
foreach(header IN LISTS headers)
  set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${header})
  file(READ ${header} text)
  if(text MATCHES "make_([a-z0-9_]+)\\(const Arguments&")
    string(APPEND factory_includes "#include \"${header}\"\n")
    string(APPEND factory_calls
      "  if (kind == \"${CMAKE_MATCH_1}\") return make_${CMAKE_MATCH_1}(arguments);\n")
  endif()
endforeach()
configure_file(components/factory.cpp.in factory.cpp @ONLY)

file(GLOB_RECURSE sources CONFIGURE_DEPENDS
  support/*.cpp math/*.cpp components/*.cpp mixings/*.cpp chain/*.cpp samplers/*.cpp
  partitions/*.cpp text/*.cpp tree/*.cpp)
add_library(stickmix STATIC ${sources} ${CMAKE_CURRENT_BINARY_DIR}/factory.cpp)
add_library(stickmix::stickmix ALIAS stickmix)
# Each folder is compiled as one unit, since the standard headers cost more than most of its files.
# So the names in a folder's unnamed namespaces must differ.
set_target_properties(stickmix PROPERTIES UNITY_BUILD ON UNITY_BUILD_MODE GROUP)
foreach(source IN LISTS sources)
  cmake_path(GET source PARENT_PATH folder)
  cmake_path(GET folder FILENAME folder)
  set_source_files_properties(${source} PROPERTIES UNITY_GROUP ${folder})
endforeach()
# The macros of windows.h must not reach the other files.
set_source_files_properties(chain/file_windows.cpp PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
target_compile_features(stickmix PUBLIC cxx_std_20)
target_compile_definitions(stickmix PRIVATE EIGEN_MPL2_ONLY)
target_include_directories(stickmix SYSTEM PRIVATE ${EIGEN_HEADERS})
target_link_libraries(stickmix PUBLIC stickmix_simd Threads::Threads)

if(STICKMIX_PYTHON)
  add_subdirectory(bindings)
endif()
