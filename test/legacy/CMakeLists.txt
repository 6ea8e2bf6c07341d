add_executable(test_legacy_from_c from_c.c)
target_link_libraries(test_legacy_from_c PRIVATE hbvm::legacy ${CMOCKA_LIBRARIES} m)
add_test(NAME legacy_from_c COMMAND test_legacy_from_c)

if(NOT HBVM_HAVE_FORTRAN)
    return()
endif()

# Programs in the style of the library's users, who run with traps on.
add_compile_options("$<$<COMPILE_LANG_AND_ID:Fortran,GNU>:-O0;-Wno-unused-parameter>"
    "$<$<COMPILE_LANG_AND_ID:Fortran,GNU>:-ffpe-trap=invalid,zero,overflow>")
add_library(legacy_testing STATIC checks.f problems.f lsode_driver.f)

function(add_old_program name)
    add_executable(test_legacy_${name} ${name}.f)
    target_link_libraries(test_legacy_${name} PRIVATE legacy_testing ${ARGN})
    add_test(NAME legacy_${name} COMMAND test_legacy_${name})
endfunction()

foreach(name tasks inputs errors roots work_arrays changes pieces dopri energy)
    add_old_program(${name} hbvm::legacy)
endforeach()

# The static library is the harder case, but on Windows it has no weak names.
add_old_program(beside_original hbvm::legacy$<$<NOT:$<BOOL:${WIN32}>>:_static>)

find_package(OpenMP QUIET COMPONENTS Fortran)
if(OpenMP_Fortran_FOUND)
    add_old_program(threads hbvm::legacy OpenMP::OpenMP_Fortran)
endif()

# The argument tells the program which setting to expect.
add_executable(test_legacy_settings settings.f)
target_link_libraries(test_legacy_settings PRIVATE legacy_testing hbvm::legacy)
foreach(setting OVERSHOOT=0 POINTS=4 RHS_COST=dear)
    string(REGEX REPLACE "=.*" "" name ${setting})
    add_test(NAME legacy_setting_${name} COMMAND test_legacy_settings ${name})
    set_tests_properties(legacy_setting_${name} PROPERTIES ENVIRONMENT HBVM_LEGACY_${setting})
endforeach()

add_test(NAME legacy_endless_loop COMMAND test_legacy_errors loop)
set_tests_properties(legacy_endless_loop PROPERTIES PASS_REGULAR_EXPRESSION "the run is stopped")
