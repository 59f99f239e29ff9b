# Builds the kernels if there is a CUDA compiler that works. It then sets `cuda_parts` to what a
# target must link. nvcc is called directly, since CMake's own CUDA language ends the whole build when
# the compiler does not work, and knows C++20 only from version 3.25.2.

set(RAREPATH_CUDA_ARCHITECTURES "75,80,90" CACHE STRING "Compute capabilities, the oldest first")

file(GLOB cuda_sources CONFIGURE_DEPENDS ${CMAKE_CURRENT_LIST_DIR}/*.cu)

# Sets `file` to one source that includes the others, which spares reading the headers again.
function(join_sources file name)
  list(TRANSFORM ARGN REPLACE "(.+)" "#include \"\\1\"\n")
  string(JOIN "" text ${ARGN})
  file(CONFIGURE OUTPUT cuda/${name} CONTENT "@text@" @ONLY)
  set(${file} ${CMAKE_BINARY_DIR}/cuda/${name} PARENT_SCOPE)
endfunction()

if(NOT RAREPATH_WITH_CUDA)
  return()
endif()
find_package(CUDAToolkit 12 QUIET)
if(NOT CUDAToolkit_FOUND OR NOT TARGET CUDA::cudart_static)
  return()
endif()

# One PTX serves all architectures, and stays in the module for newer ones to compile. They are
# assembled side by side, since Ninja starts on the kernels last, when other cores fall idle.
string(REPLACE "," ";" capabilities ${RAREPATH_CUDA_ARCHITECTURES})
list(GET capabilities 0 oldest)
string(REPLACE "," ",sm_" cuda_architectures sm_${RAREPATH_CUDA_ARCHITECTURES})
set(nvcc ${CUDAToolkit_NVCC_EXECUTABLE} -std=c++20 -O3 -DNDEBUG --expt-relaxed-constexpr
  -ccbin=${CMAKE_CXX_COMPILER} -I${PROJECT_SOURCE_DIR}/native
  -arch=compute_${oldest} -code=${cuda_architectures},compute_${oldest} --threads=0
  -Xcompiler=-fPIC,-fvisibility=hidden,-ffp-contract=off,-Wall,-Wextra,-Wshadow)

if(NOT cuda_works STREQUAL "${nvcc}")
  file(WRITE ${CMAKE_BINARY_DIR}/cuda/probe.cu "#include <span>\n__global__ void probe(std::span<int> a) { a[0] = 1; }\n")
  execute_process(COMMAND ${nvcc} -c probe.cu WORKING_DIRECTORY ${CMAKE_BINARY_DIR}/cuda
    RESULT_VARIABLE failed OUTPUT_VARIABLE output ERROR_VARIABLE output)
  if(failed)
    message(WARNING "rarepath is built without CUDA, since nvcc does not work here:\n${output}")
    return()
  endif()
  set(cuda_works "${nvcc}" CACHE INTERNAL "The command of nvcc that was tried")
endif()

set(cuda_parts CUDA::cudart_static)
list(GET CUDAToolkit_INCLUDE_DIRS 0 cuda_headers)
if(TARGET CUDA::cufft AND EXISTS ${cuda_headers}/cufft.h)
  list(APPEND nvcc -DRAREPATH_CUFFT)
  list(APPEND cuda_parts CUDA::cufft)
endif()
if(RAREPATH_WERROR)
  list(APPEND nvcc -Werror=all-warnings -Xcompiler=-Werror)
endif()

file(GLOB_RECURSE headers CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/native/*.hpp)
list(FILTER headers EXCLUDE REGEX "/native/test/")
function(add_cuda_object name sources)
  join_sources(joined ${name}.cu ${sources})
  set(object ${CMAKE_BINARY_DIR}/cuda/${name}.o)
  add_custom_command(OUTPUT ${object} DEPENDS ${joined} ${sources} ${headers} VERBATIM
    COMMAND ${CMAKE_CXX_COMPILER_LAUNCHER} ${nvcc} ${ARGN} -c ${joined} -o ${object})
  set(cuda_objects ${cuda_objects} ${object} PARENT_SCOPE)
endfunction()

# The kernels in single precision may fuse multiply-adds, and must keep all in registers. The others
# must round as the host does, to put a frame on the same side of every boundary.
set(single_precision ${cuda_sources})
list(FILTER single_precision INCLUDE REGEX "/(pair|mesh)_[a-z]+\\.cu$")
list(REMOVE_ITEM cuda_sources ${single_precision})
add_cuda_object(double "${cuda_sources}" -fmad=false)
add_cuda_object(single "${single_precision}" -ftz=true -Xptxas=-warn-spills)
list(APPEND cuda_sources ${single_precision})

add_library(rarepath_cuda_kernels STATIC ${cuda_objects})
set_target_properties(rarepath_cuda_kernels PROPERTIES LINKER_LANGUAGE CXX)
list(PREPEND cuda_parts rarepath_cuda_kernels)
