# Not by find_package: what CMocka's own package file defines differs between releases.
find_library(CMOCKA_LIBRARIES cmocka)
find_path(CMOCKA_INCLUDE_DIR cmocka.h)
if(NOT CMOCKA_LIBRARIES OR NOT CMOCKA_INCLUDE_DIR)
    message(STATUS "CMocka was not found, so the tests are not built")
    return()
endif()
include_directories(SYSTEM ${CMOCKA_INCLUDE_DIR})

# Callbacks and CMocka tests have fixed signatures.
add_compile_options("$<${c_family}:-Wno-unused-parameter>")

# A failed assertion ends its rank, and so the launch. The time limit turns a deadlock into a failure.
function(add_mpi_test name ranks target)
    add_test(NAME ${name}
        COMMAND ${PROJECT_SOURCE_DIR}/test/mpi/launch ${ranks} $<TARGET_FILE:${target}>)
    set_tests_properties(${name} PROPERTIES
        ENVIRONMENT CMOCKA_TEST_ABORT=1 PROCESSORS ${ranks} TIMEOUT 60)
endfunction()

if(HBVM_HAVE_MPI AND HBVM_HAVE_FORTRAN)
    find_package(MPI QUIET COMPONENTS Fortran)
endif()

add_subdirectory(support)
add_subdirectory(solver)
add_subdirectory(control)
add_subdirectory(analysis)
add_subdirectory(cpp)
add_subdirectory(docs)
add_subdirectory(batch)
add_subdirectory(legacy)
if(WIN32)
    add_subdirectory(windows)
endif()
if(HBVM_HAVE_FORTRAN)
    add_subdirectory(fortran)
endif()
if(HBVM_HAVE_MPI)
    add_subdirectory(mpi)
endif()

# Each language's example gives the result of the C one, to round-off.
function(add_comparison example reference pattern tolerance)
    if(TARGET ${example})
        add_test(NAME ${example}_matches_c
            COMMAND ${CMAKE_CURRENT_SOURCE_DIR}/same-numbers ${pattern} ${tolerance}
                "'$<TARGET_FILE:${example}>'" "'$<TARGET_FILE:${reference}>'")
        set_tests_properties(${example}_matches_c PROPERTIES LABELS "${ARGN}")
    endif()
endfunction()
add_comparison(cpp_kepler kepler ^state: 1e-11)
add_comparison(fortran_kepler kepler ^state: 1e-11)
add_comparison(fortran_outer_solar_system outer_solar_system "[0-9]{12}.AU" 1e-10 slow)
