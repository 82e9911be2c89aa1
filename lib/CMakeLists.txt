file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.cc)
add_library(scma_kernels STATIC ${sources})
target_include_directories(scma_kernels PUBLIC ${PROJECT_SOURCE_DIR}/include PRIVATE .)
target_link_libraries(scma_kernels PRIVATE hwy::hwy)

# Compile for AVX-512, AVX2, NEON and plain C++. Highway's other targets would lengthen the build
# for little gain, and its scalable ones (SVE, RVV) cannot keep vectors in arrays.
target_compile_options(scma_kernels PRIVATE -include ${CMAKE_CURRENT_SOURCE_DIR}/simd/targets.h)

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
