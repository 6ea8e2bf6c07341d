add_executable(mpi_wave wave.c)
set_target_properties(mpi_wave PROPERTIES OUTPUT_NAME wave)
target_link_libraries(mpi_wave PRIVATE hbvm::mpi m)
add_test(NAME mpi_wave COMMAND sh -c "\"$0\" 2 \"$1\" > wave.csv"
    ${PROJECT_SOURCE_DIR}/test/mpi/launch $<TARGET_FILE:mpi_wave>)
set_tests_properties(mpi_wave PROPERTIES PROCESSORS 2)
