# Lets sums vectorise where a pragma allows it, and complex products do without their NaN checks.
file(GLOB front_end *.cc)
set_source_files_properties(${front_end} TARGET_DIRECTORY scma_kernels PROPERTIES COMPILE_OPTIONS
  "-fopenmp-simd;$<$<CXX_COMPILER_ID:GNU>:-fcx-limited-range>")

find_package(Threads REQUIRED)
target_link_libraries(scma_kernels PRIVATE ${CMAKE_THREAD_LIBS_INIT})
