foreach(source kepler.f90 outer_solar_system.f90 legacy.f)
    get_filename_component(name ${source} NAME_WE)
    add_executable(fortran_${name} ${source})
    set_target_properties(fortran_${name} PROPERTIES OUTPUT_NAME ${name})
    target_link_libraries(fortran_${name} PRIVATE hbvm::fortran)
    add_test(NAME fortran_${name} COMMAND fortran_${name})
endforeach()

# The program knows nothing of hbvm, so the test reads the error that it prints.
add_executable(fortran_relinked relinked.f)
set_target_properties(fortran_relinked PROPERTIES OUTPUT_NAME relinked)
target_link_libraries(fortran_relinked PRIVATE hbvm::legacy)
add_test(NAME fortran_relinked COMMAND fortran_relinked)
set_tests_properties(fortran_relinked PROPERTIES
    PASS_REGULAR_EXPRESSION "1000 ORBITS, ENERGY ERROR ([0-9.]+E-1[4-9]|0.0E)")
