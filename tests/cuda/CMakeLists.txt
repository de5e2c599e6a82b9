# The real CUDA object, linked to a stand-in runtime that interprets its kernels.
file(GLOB sources CONFIGURE_DEPENDS ptx/*.cpp)
add_library(viper_stand_in OBJECT ${sources} stand_in.cpp)
set_target_properties(viper_stand_in PROPERTIES UNITY_BUILD OFF)
target_include_directories(viper_stand_in SYSTEM PRIVATE ${CUDAToolkit_INCLUDE_DIRS})
# It runs only where it is built, and is several times quicker with that processor's vectors.
target_compile_options(viper_stand_in PUBLIC -Wno-psabi PRIVATE -O2 -march=native -fno-trapping-math)
target_link_libraries(viper_stand_in PUBLIC viper::engine viper_internals)
# Another toolkit may call for something that the stand-in lacks, and so pull the real runtime in behind it.
target_link_options(viper_stand_in INTERFACE LINKER:--allow-multiple-definition)

add_executable(viper_card card_main.cpp)
target_compile_options(viper_card PRIVATE -O0)
target_link_libraries(viper_card PRIVATE viper_stand_in nlohmann_json::nlohmann_json)
set_target_properties(viper_card PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})

add_executable(viper_cuda_tests interpreter_test.cpp kernels_test.cpp runtime_test.cpp)
target_compile_options(viper_cuda_tests PRIVATE -O0)
target_link_libraries(viper_cuda_tests PRIVATE viper_stand_in viper_test_main)
set_target_properties(viper_cuda_tests PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
# With nowhere to remember that the card has passed its probe, no test depends on another.
catch_discover_tests(viper_cuda_tests PROPERTIES ENVIRONMENT XDG_CONFIG_HOME=/dev/null TIMEOUT 900)
