cmake_minimum_required(VERSION 3.18)
project(rarepath LANGUAGES CXX)

option(RAREPATH_WERROR "Treat compiler warnings as errors" OFF)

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

add_library(rarepath_core STATIC
  native/cv/cv_program.cpp
  native/cv/group.cpp
  native/cv/group_cvs.cpp
  native/cv/superposition.cpp
  native/constraints/constraints.cpp
  native/constraints/projector.cpp
  native/forces/ewald_sum.cpp
  native/forces/force_field.cpp
  native/forces/nonbonded_term.cpp
  native/forces/plain_nonbonded.cpp
  native/forces/neighbour_list.cpp
  native/formulas/tape.cpp
  native/geometry/box.cpp
  native/os/file_lock.cpp
  native/propagation/propagator.cpp
  native/propagation/stop_table.cpp
  native/random/noise.cpp
  native/system.cpp)
target_include_directories(rarepath_core PUBLIC native)

find_package(OpenMP COMPONENTS CXX)
if(OpenMP_CXX_FOUND)
  target_link_libraries(rarepath_core PRIVATE OpenMP::OpenMP_CXX)
else()
  target_compile_options(rarepath_core PRIVATE -Wno-unknown-pragmas)
endif()

if(CMAKE_JS_VERSION)
  add_library(rarepath MODULE
    bindings/addon.cpp bindings/cv_descriptions.cpp bindings/descriptions.cpp
    bindings/molecular_terms.cpp ${CMAKE_JS_SRC})
  set_target_properties(rarepath PROPERTIES PREFIX "" SUFFIX ".node")
  target_include_directories(rarepath SYSTEM PRIVATE ${CMAKE_JS_INC})
  target_compile_definitions(rarepath PRIVATE
    NAPI_VERSION=8 NAPI_CPP_EXCEPTIONS NODE_ADDON_API_CPP_EXCEPTIONS_ALL
    NODE_API_SWALLOW_UNTHROWABLE_EXCEPTIONS)
  target_link_libraries(rarepath PRIVATE rarepath_core ${CMAKE_JS_LIB})
  if(APPLE)
    target_link_options(rarepath PRIVATE -undefined dynamic_lookup)
  else()
    # Node unloads an addon with the last worker that used it, while OpenMP's threads still live.
    target_link_options(rarepath PRIVATE LINKER:-z,nodelete)
  endif()
endif()

file(GLOB test_sources CONFIGURE_DEPENDS native/test/*.cpp)
if(test_sources)
  add_executable(rarepath_tests EXCLUDE_FROM_ALL ${test_sources})
  find_package(Threads REQUIRED)
  target_link_libraries(rarepath_tests PRIVATE rarepath_core Threads::Threads)
endif()
