# These call internal functions, which only the static library shows. They assert what follows from
# the mathematics, so a tuned constant may change without them.
foreach(name IN ITEMS sizes roughness choices tables)
    add_executable(control_${name} ${name}.cpp)
    target_include_directories(control_${name} PRIVATE ${PROJECT_SOURCE_DIR}/src ..)
    target_compile_options(control_${name} PRIVATE -O0 -ffp-contract=off)
    target_link_libraries(control_${name} PRIVATE hbvm::hbvm_static ${CMOCKA_LIBRARIES})
    add_test(NAME control.${name} COMMAND control_${name})
endforeach()
target_compile_options(control_tables PRIVATE -O1)
set_tests_properties(control.tables PROPERTIES LABELS threads)
