include(../checked.cmake)
add_checked_examples(constraints double_pendulum)

if(HBVM_HAVE_FORTRAN)
    add_executable(constraints_spherical_pendulum spherical_pendulum.f90)
    set_target_properties(constraints_spherical_pendulum PROPERTIES OUTPUT_NAME spherical_pendulum)
    target_link_libraries(constraints_spherical_pendulum PRIVATE hbvm::fortran)
    add_test(NAME constraints_spherical_pendulum COMMAND constraints_spherical_pendulum)
endif()
