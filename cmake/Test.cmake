# The `test` target: a quick check of a build before it is installed. It needs no test packages;
# scripts/test runs the whole suite.
enable_testing()
set(stage ${PROJECT_BINARY_DIR}/stage)
set(copy ${CMAKE_COMMAND} -E copy_directory)

add_test(NAME stage_package COMMAND ${copy} ${PROJECT_SOURCE_DIR}/python/scma ${stage}/scma)
add_test(NAME stage_blocks COMMAND ${copy} ${PROJECT_SOURCE_DIR}/grc ${stage}/scma/share/grc)
add_test(NAME stage_kernels COMMAND ${CMAKE_COMMAND} -E copy $<TARGET_FILE:_kernels> ${stage}/scma)
set_tests_properties(stage_package stage_blocks stage_kernels PROPERTIES FIXTURES_SETUP stage)
set_tests_properties(stage_kernels PROPERTIES DEPENDS stage_package)

add_test(NAME doctor COMMAND ${Python_EXECUTABLE} -m scma doctor)
add_test(NAME error_rates COMMAND ${Python_EXECUTABLE} ${PROJECT_SOURCE_DIR}/tests/qa_build.py)
# With that root, SoapySDR has no drivers, and so looks for no radios.
set_tests_properties(doctor error_rates PROPERTIES FIXTURES_REQUIRED stage ENVIRONMENT
  "PYTHONPATH=${stage}:${PROJECT_SOURCE_DIR}/python/alias:$ENV{PYTHONPATH};SOAPY_SDR_ROOT=${stage};PYTHONDONTWRITEBYTECODE=1")
