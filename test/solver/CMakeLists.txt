# Each source file is one CMocka program, and one test of CTest.
file(GLOB sources CONFIGURE_DEPENDS *.c *.cpp)
foreach(source IN LISTS sources)
    get_filename_component(name ${source} NAME_WE)
    add_executable(test_${name} ${source})
    target_link_libraries(test_${name} PRIVATE hbvm_test_support)
    set_target_properties(test_${name} PROPERTIES C_STANDARD 11)
    add_test(NAME solver.${name} COMMAND test_${name})
    # Tests run side by side, where threads that spin for work would starve each other.
    set_tests_properties(solver.${name} PROPERTIES
        ENVIRONMENT "OPENBLAS_NUM_THREADS=1;OMP_WAIT_POLICY=passive")
endforeach()

foreach(name allocation checkpoint_damage large_systems)
    target_link_libraries(test_${name} PRIVATE hbvm_test_allocations)
endforeach()

target_compile_definitions(test_released_checkpoints PRIVATE FIXTURES="${CMAKE_CURRENT_SOURCE_DIR}")

set_tests_properties(solver.round_off PROPERTIES LABELS slow)
set_tests_properties(solver.concurrent_handles solver.stage_threads PROPERTIES LABELS threads)
