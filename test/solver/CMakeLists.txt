# Tests run side by side, where threads that spin for work would starve each other.
set(environment OPENBLAS_NUM_THREADS=1 OMP_WAIT_POLICY=passive)

# `ctest -C traps -L traps` runs each test again, with floating-point traps on.
if(CMAKE_SYSTEM MATCHES "^Linux" AND CMAKE_SYSTEM_PROCESSOR STREQUAL x86_64 AND NOT HBVM_SANITIZE)
    add_library(trap_watch MODULE ../support/trap_watch.c)
    target_compile_definitions(trap_watch PRIVATE _GNU_SOURCE)
    target_link_libraries(trap_watch PRIVATE ${CMAKE_DL_LIBS} m)
endif()

# Each source file is one CMocka program, and one test of CTest.
file(GLOB sources CONFIGURE_DEPENDS *.c *.cpp)
if(NOT CMAKE_SYSTEM_NAME STREQUAL Linux)
    list(FILTER sources EXCLUDE REGEX "/memory_limits\\.c$") # it makes up files of /proc
endif()
if(WIN32)
    list(FILTER sources EXCLUDE REGEX "/checkpoint_files\\.c$") # see ../windows
endif()
foreach(source IN LISTS sources)
    get_filename_component(name ${source} NAME_WE)
    add_executable(test_${name} ${source})
    target_link_libraries(test_${name} PRIVATE hbvm_test_support)
    set_target_properties(test_${name} PROPERTIES C_STANDARD 11)
    add_test(NAME solver.${name} COMMAND test_${name})
    set_tests_properties(solver.${name} PROPERTIES ENVIRONMENT "${environment}")
    if(TARGET trap_watch AND NOT name STREQUAL traps)
        add_test(NAME traps.${name} CONFIGURATIONS traps COMMAND test_${name})
        set_tests_properties(traps.${name} PROPERTIES
            LABELS traps ENVIRONMENT "${environment};LD_PRELOAD=$<TARGET_FILE:trap_watch>")
    endif()
endforeach()

foreach(name allocation checkpoint_damage ensembles host_program large_systems)
    target_link_libraries(test_${name} PRIVATE hbvm_test_allocations)
endforeach()

foreach(name host_program traps)
    target_compile_definitions(test_${name} PRIVATE _GNU_SOURCE)
    target_link_libraries(test_${name} PRIVATE ${CMAKE_DL_LIBS})
endforeach()

# The callbacks run with traps on, and by default Clang feels free to raise them.
target_compile_options(hbvm_test_problems PRIVATE -ftrapping-math)

target_compile_definitions(test_released_checkpoints PRIVATE FIXTURES="${CMAKE_CURRENT_SOURCE_DIR}")

set_tests_properties(solver.round_off PROPERTIES LABELS slow)
set_tests_properties(solver.concurrent_handles solver.ensemble_threads solver.stage_threads
    PROPERTIES LABELS threads)
