cmake_minimum_required(VERSION 3.18)
project(rarepath LANGUAGES CXX)

option(RAREPATH_WERROR "Treat compiler warnings as errors" OFF)
option(RAREPATH_FFTW "Use FFTW for PME, in place of our own FFT" OFF)
# Where one of these three fails the build, scripts/build-addon.js builds again without it.
option(RAREPATH_WITH_OPENMP "Use OpenMP, if it is found" ON)
option(RAREPATH_WITH_MPI "Build the MPI module, if MPI is found" ON)
option(RAREPATH_WITH_CUDA "Build the CUDA module, if CUDA is found" ON)
option(RAREPATH_SANITIZE "Build with AddressSanitizer and UndefinedBehaviorSanitizer" OFF)

set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_CXX_VISIBILITY_PRESET hidden)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
if(NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release)
endif()

add_compile_options(-Wall -Wextra -Wpedantic -Wshadow $<$<BOOL:${RAREPATH_WERROR}>:-Werror>)
# Without fused multiply-adds, C++ and TypeScript put a frame on the same side of every boundary.
add_compile_options(-ffp-contract=off -fno-math-errno)

if(RAREPATH_SANITIZE)
  # The checks that are left out take most of the time to compile, and most of what they would find
  # ends in a bad access, which AddressSanitizer reports.
  add_compile_options(-O1 -fsanitize=address,undefined -fno-sanitize-recover=all
    -fno-sanitize=null,alignment,object-size,pointer-overflow,vptr
    -fno-sanitize-address-use-after-scope)
  add_compile_definitions(RAREPATH_SANITIZE _GLIBCXX_ASSERTIONS)
  add_link_options(-fsanitize=address,undefined)
endif()

# Reading the headers takes most of the time of a small source, so sources are compiled together.
set(CMAKE_UNITY_BUILD ON CACHE BOOL "Compile several sources as one")
set(CMAKE_UNITY_BUILD_BATCH_SIZE 16 CACHE STRING "How many, or 0 for all")
if(CMAKE_CXX_COMPILER_ID STREQUAL GNU)
  add_compile_options(-Wno-subobject-linkage)  # GCC takes an included source for a header
endif()

file(GLOB_RECURSE core_sources CONFIGURE_DEPENDS native/*.cpp)
list(FILTER core_sources EXCLUDE REGEX "/native/(test/.*|mpi/[^/]*|simd/kernels.cpp)$")
add_library(rarepath_core OBJECT ${core_sources})
target_include_directories(rarepath_core PUBLIC native)

# CMake keeps what even a failed search has found, and would never see a later, sound installation.
function(forget_search prefix)
  get_cmake_property(names CACHE_VARIABLES)
  list(FILTER names INCLUDE REGEX "^${prefix}")
  foreach(name IN LISTS names)
    unset(${name} CACHE)
  endforeach()
endfunction()

if(RAREPATH_WITH_OPENMP)
  find_package(OpenMP COMPONENTS CXX)
endif()
if(OpenMP_CXX_FOUND)
  target_link_libraries(rarepath_core PRIVATE OpenMP::OpenMP_CXX)
else()
  forget_search(OpenMP_)
  target_compile_options(rarepath_core PRIVATE -Wno-unknown-pragmas)
endif()

# The trajectory loops inline all that they can see, and should not see the force field.
set_property(SOURCE native/pme/fftw.cpp native/propagation/propagator.cpp native/simd/kernels.cpp
  PROPERTY SKIP_UNITY_BUILD_INCLUSION ON)
if(RAREPATH_FFTW)
  find_path(FFTW_INCLUDE_DIR fftw3.h REQUIRED)
  find_library(FFTW_LIBRARY fftw3f REQUIRED)
  set_source_files_properties(native/pme/fftw.cpp PROPERTIES
    COMPILE_DEFINITIONS RAREPATH_FFTW INCLUDE_DIRECTORIES ${FFTW_INCLUDE_DIR})
  target_link_libraries(rarepath_core PRIVATE ${FFTW_LIBRARY})
endif()

# The kernels are compiled once for each instruction set. Of the copies of an inline function, a
# linker keeps the first, so objects must be linked in this order: the core, then the sets from the
# oldest up. Otherwise the core could get a copy that an older processor cannot run.
set(linked_parts rarepath_core)
function(add_kernels name)
  add_library(rarepath_${name} OBJECT native/simd/kernels.cpp)
  target_include_directories(rarepath_${name} PRIVATE native)
  # GCC would otherwise pull apart the independent work that the kernels put side by side.
  target_compile_options(rarepath_${name} PRIVATE
    -ffp-contract=fast $<$<CXX_COMPILER_ID:GNU>:-fno-tree-ter> ${ARGN})
  set(linked_parts ${linked_parts} rarepath_${name} PARENT_SCOPE)
endfunction()
add_kernels(portable)
if(CMAKE_SYSTEM_PROCESSOR MATCHES "^(x86_64|AMD64|amd64)$")
  add_kernels(avx2 -DRAREPATH_AVX2 -mavx2 -mfma)
  add_kernels(avx512 -DRAREPATH_AVX512 -mavx2 -mfma -mavx512f -mavx512dq -mavx512vl)
  target_compile_definitions(rarepath_core PRIVATE RAREPATH_X86_KERNELS)
endif()

include(native/cuda/cuda.cmake)

function(use_node_api name)
  target_include_directories(${name} PRIVATE native)
  target_include_directories(${name} SYSTEM PRIVATE ${CMAKE_JS_INC})
  target_compile_definitions(${name} PRIVATE
    NAPI_VERSION=8 NAPI_CPP_EXCEPTIONS NODE_ADDON_API_CPP_EXCEPTIONS_ALL
    NODE_API_SWALLOW_UNTHROWABLE_EXCEPTIONS)
endfunction()

function(add_addon name)
  add_library(${name} MODULE ${ARGN} ${CMAKE_JS_SRC})
  set_target_properties(${name} PROPERTIES PREFIX "" SUFFIX ".node")
  use_node_api(${name})
  target_link_libraries(${name} PRIVATE ${CMAKE_JS_LIB})
  if(APPLE)
    target_link_options(${name} PRIVATE -undefined dynamic_lookup)
  else()
    # Node unloads an addon with the last worker that used it, while OpenMP's threads still live.
    target_link_options(${name} PRIVATE LINKER:-z,nodelete)
  endif()
endfunction()

function(add_cuda_addon name architectures)
  add_addon(${name} bindings/cuda_addon.cpp)
  target_compile_definitions(${name} PRIVATE RAREPATH_CUDA_ARCHITECTURES="${architectures}")
  target_link_libraries(${name} PRIVATE rarepath_bindings ${linked_parts} ${ARGN})
endfunction()

if(CMAKE_JS_VERSION)
  add_library(rarepath_bindings OBJECT bindings/cv_descriptions.cpp bindings/descriptions.cpp
    bindings/molecular_terms.cpp bindings/propagation.cpp bindings/soft_terms.cpp)
  use_node_api(rarepath_bindings)
  add_addon(rarepath bindings/addon.cpp)
  target_link_libraries(rarepath PRIVATE rarepath_bindings ${linked_parts})

  if(cuda_parts)
    add_cuda_addon(rarepath_cuda ${cuda_architectures} ${cuda_parts})
  else()
    forget_search(CUDA)
    file(REMOVE ${CMAKE_LIBRARY_OUTPUT_DIRECTORY}/rarepath_cuda.node)
  endif()

  if(RAREPATH_WITH_MPI)
    set(MPI_CXX_SKIP_MPICXX ON)
    find_package(MPI 3.0 COMPONENTS CXX QUIET)
  endif()
  if(MPI_CXX_FOUND)
    add_addon(rarepath_mpi bindings/mpi_addon.cpp native/mpi/mailbox.cpp)
    target_link_libraries(rarepath_mpi PRIVATE MPI::MPI_CXX)
  else()
    forget_search(MPI)
    file(REMOVE ${CMAKE_LIBRARY_OUTPUT_DIRECTORY}/rarepath_mpi.node)
  endif()
endif()

if(EXISTS ${PROJECT_SOURCE_DIR}/native/test)
  include(native/test/tests.cmake)
endif()
