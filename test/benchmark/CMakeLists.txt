# The workers that test/benchmark/run times. The peers are needed only here.
cmake_minimum_required(VERSION 3.18...3.25)
project(hbvm_benchmark LANGUAGES C CXX)

if(NOT CMAKE_BUILD_TYPE)
    set(CMAKE_BUILD_TYPE Release CACHE STRING "" FORCE)
endif()
set(CMAKE_CXX_STANDARD 17)
set(HBVM_WITH_FORTRAN OFF CACHE BOOL "")
add_subdirectory(../.. hbvm EXCLUDE_FROM_ALL)

find_package(Boost REQUIRED)
find_package(GSL REQUIRED)

# The build of `build-sundials`, or else the system's.
list(PREPEND CMAKE_PREFIX_PATH ${PROJECT_BINARY_DIR}/sundials)
find_path(sundials_headers cvode/cvode.h REQUIRED)
foreach(part arkode cvode core)
    find_library(sundials_${part} sundials_${part})
    if(sundials_${part}) # core exists from version 7 on
        list(APPEND sundials ${sundials_${part}})
    endif()
endforeach()

include_directories(. ../../examples ../../include)
add_compile_options(-O3 -fno-math-errno -ffp-contract=fast)

set(native -march=native)
if(CMAKE_SYSTEM_PROCESSOR STREQUAL x86_64)
    list(APPEND native -mprefer-vector-width=512)
    set(avx2 -mtune=native -mavx2 -mfma)
endif()

function(add_worker name source flags)
    add_executable(${name}-worker workers/${source})
    target_compile_options(${name}-worker PRIVATE ${flags})
    target_link_libraries(${name}-worker PRIVATE ${ARGN})
endfunction()

add_worker(hbvm hbvm.cpp "${native}" hbvm::hbvm)
add_worker(ranks ranks.cpp "${native}" hbvm::mpi)
add_worker(ensembles ensembles.cpp "${native}" hbvm::mpi)
target_compile_definitions(ranks-worker PRIVATE OMPI_SKIP_MPICXX)
target_compile_definitions(ensembles-worker PRIVATE OMPI_SKIP_MPICXX)
add_worker(gsl gsl.cpp "${native}" GSL::gsl)
add_worker(odeint odeint.cpp "${native}" Boost::boost)
add_worker(sundials sundials.cpp "${native}" ${sundials})
target_include_directories(sundials-worker PRIVATE ${sundials_headers})
# CVODES defines the names of CVODE too, so it gets a worker of its own.
find_library(sundials_cvodes sundials_cvodes REQUIRED)
list(FILTER sundials INCLUDE REGEX "sundials_core")
add_worker(tangents tangents.cpp "${native}" hbvm::hbvm ${sundials_cvodes} ${sundials})
target_include_directories(tangents-worker PRIVATE ${sundials_headers})
add_worker(reference reference.cpp "${native}" Boost::boost)

# AVX-512 lowers the clock of some CPUs, so Odeint gets both instruction sets and keeps the better.
if(avx2)
    add_worker(hbvm-avx2 hbvm.cpp "${avx2}" hbvm::hbvm)
    add_worker(odeint-avx2 odeint.cpp "${avx2}" Boost::boost)
endif()
