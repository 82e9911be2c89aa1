cmake_minimum_required(VERSION 3.18)
project(gr-scma LANGUAGES CXX)

option(SCMA_WERROR "Treat compiler warnings as errors" OFF)
option(SCMA_SANITIZE "Build with AddressSanitizer and UBSan" OFF)

if(NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
endif()
set(CMAKE_CXX_STANDARD 17)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_CXX_VISIBILITY_PRESET hidden)

add_compile_options(-Wall -Wextra $<$<BOOL:${SCMA_WERROR}>:-Werror>)
if(SCMA_SANITIZE)
  add_compile_options(-fsanitize=address,undefined -fno-sanitize-recover=all -O1 -g1)
  add_link_options(-fsanitize=address,undefined)
endif()

# With paths relative to the source, a wheel, a Debian package and a checkout share their objects.
# debhelper sets a locale of its own, which changes only the language of warnings.
find_program(CCACHE ccache)
if(CCACHE AND NOT CMAKE_CXX_COMPILER_LAUNCHER)
  set(CMAKE_CXX_COMPILER_LAUNCHER
    env CCACHE_BASEDIR=${PROJECT_SOURCE_DIR} CCACHE_SLOPPINESS=locale ${CCACHE})
endif()

include(cmake/FindDependencies.cmake)
add_subdirectory(lib)

file(GLOB bindings CONFIGURE_DEPENDS python/bindings/*.cc)
pybind11_add_module(_kernels NO_EXTRAS ${bindings})
target_link_libraries(_kernels PRIVATE scma_kernels)
# The bindings do no heavy work, and compiling pybind11 is most of their cost.
set_target_properties(_kernels PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0)
target_compile_options(_kernels PRIVATE $<IF:$<CONFIG:Release>,-O1,-O0>)

include(cmake/Install.cmake)
include(cmake/Test.cmake)
