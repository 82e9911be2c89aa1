file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.cc)
add_library(scma_kernels STATIC ${sources})
target_include_directories(scma_kernels PUBLIC ${PROJECT_SOURCE_DIR}/include PRIVATE .)
target_link_libraries(scma_kernels PRIVATE hwy::hwy)
add_subdirectory(radio)

# Compile for AVX-512, AVX2, NEON and plain C++. Highway's other targets would lengthen the build
# for little gain, and its scalable ones (SVE, RVV) cannot keep vectors in arrays.
target_compile_options(scma_kernels PRIVATE -include ${CMAKE_CURRENT_SOURCE_DIR}/simd/targets.h)

# Highway 1.0 marks its NEON functions as needing the crypto extension, and GCC will not inline them
# into implicit constructors that lack the mark. No crypto instruction is used.
if(CMAKE_SYSTEM_PROCESSOR MATCHES "aarch64" AND NOT CMAKE_CXX_FLAGS MATCHES "-m(arch|cpu)=")
  target_compile_options(scma_kernels PRIVATE -march=armv8-a+crypto)
endif()

# Lets loops with comparisons and square roots vectorise.
target_compile_options(scma_kernels PRIVATE -fno-trapping-math -fno-math-errno)

# Rounding is then the same on every instruction set.
set_source_files_properties(channel.cc PROPERTIES COMPILE_OPTIONS -ffp-contract=off)

# Lets the loops over a check's 19 edges unroll.
if(CMAKE_CXX_COMPILER_ID STREQUAL "GNU")
  set_source_files_properties(ldpc/decoder.cc PROPERTIES COMPILE_OPTIONS
    "--param=max-completely-peel-times=20;--param=max-completely-peeled-insns=600")
endif()

if(SCMA_SANITIZE)
  target_compile_options(scma_kernels PRIVATE -fno-inline -fno-sanitize-address-use-after-scope)
endif()
