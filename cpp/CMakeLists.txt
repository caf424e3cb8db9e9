list(APPEND CMAKE_MODULE_PATH ${PROJECT_SOURCE_DIR}/cmake)
find_package(EigenHeaders REQUIRED)

add_subdirectory(simd)
add_subdirectory(cec)

file(GLOB_RECURSE sources CONFIGURE_DEPENDS
  support/*.cpp math/*.cpp components/*.cpp mixings/*.cpp chain/*.cpp samplers/*.cpp
  partitions/*.cpp)
add_library(stickmix STATIC ${sources})
add_library(stickmix::stickmix ALIAS stickmix)
target_compile_features(stickmix PUBLIC cxx_std_20)
target_compile_definitions(stickmix PRIVATE EIGEN_MPL2_ONLY)
target_include_directories(stickmix SYSTEM PRIVATE ${EIGEN_HEADERS})
target_link_libraries(stickmix PUBLIC stickmix_simd Threads::Threads)

if(STICKMIX_PYTHON)
  add_subdirectory(bindings)
endif()
