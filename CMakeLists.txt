cmake_minimum_required(VERSION 3.18...3.25)

file(STRINGS include/hbvm/hbvm.h version REGEX "^#define HBVM_VERSION_")
list(TRANSFORM version REPLACE "^#define [A-Z_]+ ([0-9]+).*" "\\1")
list(JOIN version . version)
project(hbvm VERSION ${version} LANGUAGES C CXX
    DESCRIPTION "Energy-conserving integrators for ordinary differential equations")

string(COMPARE EQUAL "${CMAKE_SOURCE_DIR}" "${PROJECT_SOURCE_DIR}" top_level)
# The examples and the tests use POSIX, and C's complex numbers.
if(top_level AND NOT MSVC)
    set(has_programs ON)
else()
    set(has_programs OFF)
endif()
option(HBVM_BUILD_EXAMPLES "Build the examples" ${has_programs})
option(HBVM_BUILD_TESTS "Build the tests, if CMocka is found" ${has_programs})
option(HBVM_WITH_FORTRAN "Compile the Fortran module, if a compiler is found" ON)
option(HBVM_WITH_MPI "Build hbvm_mpi, if MPI is found" ON)
option(HBVM_WARNINGS_AS_ERRORS "Fail on a compiler warning" OFF)
set(HBVM_SANITIZE "" CACHE STRING "Sanitizers to build with, such as address,undefined")

if(top_level AND NOT CMAKE_BUILD_TYPE AND NOT CMAKE_CONFIGURATION_TYPES)
    set(CMAKE_BUILD_TYPE Release CACHE STRING "Release, Debug, RelWithDebInfo or MinSizeRel" FORCE)
endif()

include(GNUInstallDirs)
include(interfaces/cmake/compilers.cmake)
include(interfaces/cmake/exports.cmake)

# On Windows a program finds its DLLs beside itself.
if(WIN32 AND top_level AND NOT CMAKE_RUNTIME_OUTPUT_DIRECTORY)
    set(CMAKE_RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/bin)
endif()

if(top_level)
    enable_testing()
endif()

add_subdirectory(src)

if(SKBUILD)
    add_subdirectory(interfaces/python)
    return()
endif()

set(HBVM_HAVE_MPI OFF)
if(HBVM_WITH_MPI AND NOT WIN32)
    find_package(MPI QUIET COMPONENTS C)
    if(MPI_C_FOUND)
        set(HBVM_HAVE_MPI ON)
    endif()
endif()
message(STATUS "hbvm ${PROJECT_VERSION}: KLU ${HBVM_HAVE_KLU}, OpenMP ${HBVM_HAVE_OPENMP}, "
    "MPI ${HBVM_HAVE_MPI}, Fortran ${HBVM_HAVE_FORTRAN}")

add_subdirectory(interfaces)
if(HBVM_BUILD_EXAMPLES)
    add_subdirectory(examples)
endif()
if(HBVM_BUILD_TESTS)
    add_subdirectory(test)
endif()
