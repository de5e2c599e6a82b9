# Language levels, warnings, and CUDA when there is a toolkit.
set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_CXX_SCAN_FOR_MODULES OFF)
# The kernels unroll and vectorise by hand; -O3 only makes the build slower.
string(REPLACE "-O3" "-O2" CMAKE_CXX_FLAGS_RELEASE "${CMAKE_CXX_FLAGS_RELEASE}")

set(warnings -Wall -Wextra -Wshadow -Wno-missing-field-initializers $<$<BOOL:${VIPER_WERROR}>:-Werror>)
add_compile_options("$<$<COMPILE_LANGUAGE:CXX>:${warnings};-fno-math-errno>")
add_compile_options("$<$<COMPILE_LANGUAGE:C,CXX>:-ffile-prefix-map=${PROJECT_SOURCE_DIR}/=>")

# On inlined kernels GCC spends a third of its time on these searches, and finds nothing more far away.
add_compile_options("$<$<COMPILE_LANG_AND_ID:CXX,GNU>:--param=sccvn-max-alias-queries-per-access=100;--param=dse-max-alias-queries-per-store=32>")

if(VIPER_SANITIZE)
  add_compile_options("$<$<COMPILE_LANGUAGE:CXX>:-fsanitize=address,undefined;-fno-sanitize-recover=all>")
  add_link_options(-fsanitize=address,undefined)
endif()

# With CMAKE_UNITY_BUILD, each folder is one unit, which reads the library headers once.
function(viper_unite_by_folder target)
  set_target_properties(${target} PROPERTIES UNITY_BUILD_MODE GROUP)
  foreach(source ${ARGN})
    cmake_path(GET source PARENT_PATH folder)
    cmake_path(GET folder FILENAME name)
    set_source_files_properties(${source} PROPERTIES UNITY_GROUP ${name})
  endforeach()
endfunction()

set(has_cuda OFF)
set(cuda_reason "VIPER_CUDA is off")
if(VIPER_CUDA)
  include(${CMAKE_CURRENT_LIST_DIR}/ChooseCuda.cmake)
  set(wanted "$ENV{CUDAARCHS}")
  if(DEFINED CMAKE_CUDA_ARCHITECTURES)
    set(wanted "${CMAKE_CUDA_ARCHITECTURES}")
  endif()
  # CMake would try the compiler on these, and stop at one that it cannot build.
  unset(ENV{CUDAARCHS})
  viper_find_cuda("${wanted}" architectures cuda_reason)
  if(architectures)
    # CMake 3.22 checks them against what nvcc prints, and misreads a newer one.
    unset(CMAKE_CUDA_ARCHITECTURES CACHE)
    enable_language(CUDA)
    set(CMAKE_CUDA_ARCHITECTURES "${architectures}" CACHE STRING "CUDA architectures" FORCE)
    # CMake learnt nvcc's flag for C++20 only in 3.25.2.
    set(CMAKE_CUDA20_STANDARD_COMPILE_OPTION -std=c++20)
    set(CMAKE_CUDA20_EXTENSION_COMPILE_OPTION -std=c++20)
    find_package(CUDAToolkit REQUIRED)
    set(has_cuda ON)
  endif()
endif()
# The scripts read these two.
set(VIPER_HAS_CUDA ${has_cuda} CACHE INTERNAL "")
set(VIPER_CUDA_REASON "${cuda_reason}" CACHE INTERNAL "")
message(STATUS "CUDA back end: ${VIPER_HAS_CUDA} (${cuda_reason})")
