# The readers alone, instrumented for libFuzzer. scripts/fuzz builds and runs this.
cmake_minimum_required(VERSION 3.22)
project(viper_fuzz LANGUAGES C CXX)
set(CMAKE_CXX_STANDARD 20)
set(engine ${CMAKE_CURRENT_SOURCE_DIR}/../../engine)
include(../../cmake/Dependencies.cmake)
add_compile_options(-O1 -gline-tables-only -fsanitize=fuzzer-no-link,address,undefined -fno-sanitize-recover=all)
add_link_options(-fsanitize=fuzzer,address,undefined)

set(sources io/body_reader io/body_writer io/document io/files io/image_file io/mesh_file io/mesh_import io/obj_reader io/scene_file
  scene/keys scene/key_table scene/suggestion io/scene_reader io/section_reader geometry/mesh geometry/polyline scene/crowd scene/parameter model/node_tree
  io/bvh_reader io/motion_reader io/muscle_reader io/take_file anatomy/biped anatomy/footing anatomy/joints anatomy/retarget platform/processor
  anatomy/muscle_path io/assimp_scene io/character_file io/flesh_reader flesh/character flesh/fitted_skin flesh/hull flesh/net geometry/solid
  geometry/rigid_shapes scene/check scene/quantity io/syntax_advice io/toml_text io/resources io/plain_gltf io/ply_strips platform/system)
list(TRANSFORM sources REPLACE "(.+)" "${engine}/\\1.cpp")
add_library(readers STATIC ${sources})
target_include_directories(readers PUBLIC ${engine} ${engine}/include)
target_compile_definitions(readers PUBLIC GLM_ENABLE_EXPERIMENTAL VIPER_SOURCE="${engine}/..")
target_link_libraries(readers PUBLIC glm::glm fmt::fmt tomlplusplus::tomlplusplus tinyobjloader::tinyobjloader assimp::assimp
  meshoptimizer::meshoptimizer viper_stb Eigen3::Eigen nlohmann_json::nlohmann_json)

foreach(reader scene obj bvh)
  add_executable(fuzz_${reader} ${reader}.cpp)
  target_link_libraries(fuzz_${reader} PRIVATE readers)
endforeach()
