file(GLOB sources CONFIGURE_DEPENDS scene/*.cpp anatomy/*.cpp authoring/*.cpp state/*.cpp bake/*.cpp flesh/*.cpp model/*.cpp step/*.cpp geometry/*.cpp io/*.cpp platform/*.cpp)
add_library(viper_engine STATIC ${sources} backends/interop.cpp backends/cpu/cpu_backend.cpp backends/cpu/thread_pool.cpp)
viper_unite_by_folder(viper_engine ${sources})
add_library(viper::engine ALIAS viper_engine)
set_target_properties(viper_engine PROPERTIES EXPORT_NAME engine POSITION_INDEPENDENT_CODE ON)
target_compile_features(viper_engine PUBLIC cxx_std_20)
target_include_directories(viper_engine PUBLIC $<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}/include> $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)
target_link_libraries(viper_engine PUBLIC glm::glm)

# The headers behind the public API, for the engine itself, the application and the tests.
add_library(viper_internals INTERFACE)
target_include_directories(viper_internals INTERFACE ${CMAKE_CURRENT_SOURCE_DIR} ${CMAKE_CURRENT_SOURCE_DIR}/include)
target_compile_definitions(viper_internals INTERFACE GLM_ENABLE_EXPERIMENTAL)
target_compile_options(viper_internals INTERFACE $<$<COMPILE_LANGUAGE:CXX>:-fno-strict-aliasing>)
target_link_libraries(viper_internals INTERFACE glm::glm fmt::fmt)

target_link_libraries(viper_engine PRIVATE
  $<BUILD_INTERFACE:viper_internals> $<BUILD_INTERFACE:Eigen3::Eigen> $<BUILD_INTERFACE:nlohmann_json::nlohmann_json>
  $<BUILD_INTERFACE:viper_stb> $<BUILD_INTERFACE:viper_tinygltf> fmt::fmt tomlplusplus::tomlplusplus tinyobjloader::tinyobjloader assimp::assimp
  meshoptimizer::meshoptimizer Threads::Threads)

# The CPU kernels, once for each instruction set. The processor picks among them at run time.
function(viper_cpu_kernels name lanes)
  foreach(list Implicit SmallStep)
    set(target viper_${name}_${list}_kernels)
    add_library(${target} OBJECT backends/cpu/kernel_table.cpp)
    set_target_properties(${target} PROPERTIES POSITION_INDEPENDENT_CODE ON)
    target_link_libraries(${target} PRIVATE viper_internals)
    target_compile_definitions(${target} PRIVATE VIPER_LANES=${lanes} VIPER_KERNEL_TABLE=${name}_kernels VIPER_KERNEL_LIST=${list}Kernels)
    target_compile_options(${target} PRIVATE -O2 -ffp-contract=fast -Wno-psabi ${ARGN})
    target_sources(viper_engine PRIVATE $<TARGET_OBJECTS:${target}>)
  endforeach()
endfunction()

# A sanitized build also stands in for AVX-512, whose width has the most padding to get wrong. The checks that are
# left out would force every pack into memory, and ASan still sees each access to an array.
if(VIPER_SANITIZE)
  viper_cpu_kernels(baseline 16 -O1 -fno-sanitize-address-use-after-scope -fno-sanitize=null,alignment,pointer-overflow,object-size)
else()
  viper_cpu_kernels(baseline 4)
endif()
function(viper_x86_kernels name lanes feature)
  if(NOT VIPER_PORTABLE)
    include(CheckCSourceRuns)
    check_c_source_runs("int main(void) { return !__builtin_cpu_supports(\"${feature}\"); }" VIPER_RUNS_${name})
    if(NOT VIPER_RUNS_${name})
      return()
    endif()
  endif()
  viper_cpu_kernels(${name} ${lanes} ${ARGN})
  string(TOUPPER ${name} set)
  set_property(SOURCE backends/cpu/cpu_backend.cpp APPEND PROPERTY COMPILE_DEFINITIONS VIPER_${set}_KERNELS)
endfunction()

if(CMAKE_SYSTEM_PROCESSOR MATCHES "x86_64|AMD64" AND NOT VIPER_SANITIZE)
  set(avx2 -mavx2 -mfma -mbmi -mbmi2)
  if(MINGW AND CMAKE_CXX_COMPILER_ID STREQUAL "GNU")
    # GCC does not align the stack for these registers on Windows.
    list(APPEND avx2 -Wa,-muse-unaligned-vector-move)
  endif()
  if(CMAKE_CXX_COMPILER_ID STREQUAL "GNU" AND CMAKE_CXX_COMPILER_VERSION VERSION_GREATER_EQUAL 12)
    # Otherwise GCC copies a struct of packs in halves, and a whole pack cannot be read back until both have reached the cache.
    list(APPEND avx2 -mmove-max=256 -mstore-max=256)
  endif()
  viper_x86_kernels(avx2 8 avx2 ${avx2})
  viper_x86_kernels(avx512 16 avx512vl ${avx2} -mavx512f -mavx512dq -mavx512vl)
endif()

if(VIPER_HAS_CUDA)
  add_library(viper_cuda OBJECT backends/cuda/cuda_backend.cu)
  set_target_properties(viper_cuda PROPERTIES POSITION_INDEPENDENT_CODE ON)
  target_link_libraries(viper_cuda PRIVATE viper_internals)
  set_target_properties(viper_cuda PROPERTIES CUDA_STANDARD 20 CUDA_EXTENSIONS OFF)
  # Warning 20012 is GLM's defaulted constructors.
  target_compile_options(viper_cuda PRIVATE --threads=0 -ftz=true -diag-suppress=20012 -Xcompiler=-fno-strict-aliasing
                         $<$<BOOL:${VIPER_WERROR}>:-Werror=all-warnings>)
  if(VIPER_TESTS)
    # They read the kernels' PTX out of the object, and interpret it.
    target_compile_options(viper_cuda PRIVATE --no-compress)
    if(NOT "75" IN_LIST CMAKE_CUDA_ARCHITECTURES AND NOT "75-virtual" IN_LIST CMAKE_CUDA_ARCHITECTURES)
      set_property(TARGET viper_cuda APPEND PROPERTY CUDA_ARCHITECTURES 75-virtual)
    endif()
  endif()
  target_sources(viper_engine PRIVATE $<TARGET_OBJECTS:viper_cuda> backends/cuda/cuda_interop.cpp)
  # The static runtime loads the driver only when asked, so the program starts on a machine without one.
  target_link_libraries(viper_engine PRIVATE $<BUILD_INTERFACE:CUDA::cudart_static>)
else()
  target_sources(viper_engine PRIVATE backends/cuda/no_cuda.cpp)
endif()

# A build finds its scenes the way an installed copy does.
file(MAKE_DIRECTORY ${PROJECT_BINARY_DIR}/share/viper)
foreach(folder assets scenes shaders)
  file(CREATE_LINK ${PROJECT_SOURCE_DIR}/${folder} ${PROJECT_BINARY_DIR}/share/viper/${folder} SYMBOLIC)
endforeach()
