viper_depend(Catch2::Catch2 Catch2 catchorg/Catch2 v2.13.10)
list(APPEND CMAKE_MODULE_PATH ${Catch2_DIR} ${catch2_SOURCE_DIR}/contrib)
include(Catch)

add_library(viper_test_main OBJECT support/main.cpp)
target_compile_options(viper_test_main PRIVATE -O0 -fno-sanitize=all)
target_include_directories(viper_test_main PUBLIC .)
target_compile_definitions(viper_test_main PUBLIC VIPER_SOURCE="${PROJECT_SOURCE_DIR}")
target_link_libraries(viper_test_main PUBLIC Catch2::Catch2)

file(GLOB sources CONFIGURE_DEPENDS support/*.cpp engine/*.cpp)
list(REMOVE_ITEM sources ${CMAKE_CURRENT_SOURCE_DIR}/support/main.cpp)
if(VIPER_APP)
  file(GLOB app_sources CONFIGURE_DEPENDS app/*.cpp)
endif()
add_executable(viper_tests ${sources} ${app_sources})
viper_unite_by_folder(viper_tests ${sources})
set_target_properties(viper_tests PROPERTIES UNITY_BUILD ON)
set_source_files_properties(support/overlap.cpp support/skin_meter.cpp support/stray.cpp PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON COMPILE_OPTIONS -O2)
# What the tests time is the engine, and they compile far sooner unoptimised.
target_compile_options(viper_tests PRIVATE $<$<NOT:$<BOOL:${VIPER_SANITIZE}>>:-Og>)
target_link_libraries(viper_tests PRIVATE viper::engine viper_internals viper_test_main Eigen3::Eigen nlohmann_json::nlohmann_json)
set_target_properties(viper_tests PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
if(VIPER_APP)
  target_link_libraries(viper_tests PRIVATE viper_cli)
  add_dependencies(viper_tests viper)
endif()

# The GPU pipeline a second time, on Thrust's host system.
find_path(VIPER_THRUST_DIR thrust/version.h HINTS ${CUDAToolkit_INCLUDE_DIRS} PATH_SUFFIXES cccl REQUIRED)
add_library(viper_cuda_on_host OBJECT ${PROJECT_SOURCE_DIR}/engine/backends/cuda/host_backend.cpp)
target_include_directories(viper_cuda_on_host SYSTEM PRIVATE ${VIPER_THRUST_DIR} ${CUDAToolkit_INCLUDE_DIRS})
target_compile_definitions(viper_cuda_on_host PRIVATE THRUST_DEVICE_SYSTEM=THRUST_DEVICE_SYSTEM_CPP)
# Thrust binds references to null to pick a system by its type.
target_compile_options(viper_cuda_on_host PRIVATE $<$<BOOL:${VIPER_SANITIZE}>:-fno-sanitize=null>)
target_link_libraries(viper_cuda_on_host PRIVATE viper_internals)
target_link_libraries(viper_tests PRIVATE viper_cuda_on_host)

catch_discover_tests(viper_tests TEST_SPEC ~[soak] PROPERTIES SKIP_REGULAR_EXPRESSION "SKIPPED:" TIMEOUT 900)
catch_discover_tests(viper_tests TEST_SPEC [soak] TEST_LIST soaks PROPERTIES SKIP_REGULAR_EXPRESSION "SKIPPED:" TIMEOUT 900 LABELS soak COST 100)

if(VIPER_PYTHON)
  find_package(Python REQUIRED)
  foreach(part module examples)
    add_test(NAME "python: the ${part}"
             COMMAND ${Python_EXECUTABLE} -B -m pytest -q -p no:cacheprovider ${CMAKE_CURRENT_SOURCE_DIR}/python/${part})
    set_tests_properties("python: the ${part}" PROPERTIES ENVIRONMENT PYTHONPATH=${PROJECT_BINARY_DIR}/python TIMEOUT 900 COST 50)
  endforeach()
endif()

add_test(NAME "no toolkit, driver or card stops the build"
         COMMAND ${CMAKE_COMMAND} -DFOLDER=${CMAKE_CURRENT_BINARY_DIR}/stand_ins -P ${CMAKE_CURRENT_SOURCE_DIR}/cuda/choose_cuda.cmake)

if(VIPER_HAS_CUDA AND CMAKE_SYSTEM_NAME STREQUAL "Linux")
  add_subdirectory(cuda)
endif()
