add_library(mpi_ring OBJECT ring.c)
target_link_libraries(mpi_ring PUBLIC hbvm::mpi ${CMOCKA_LIBRARIES} m)

foreach(name attach results faults ensemble)
    add_executable(test_mpi_${name} test_${name}.c)
    target_link_libraries(test_mpi_${name} PRIVATE mpi_ring)
    add_mpi_test(mpi_${name} 2 test_mpi_${name})
endforeach()

# With three ranks, the order of a sum matters.
add_mpi_test(mpi_attach_on_three_ranks 3 test_mpi_attach)
add_mpi_test(mpi_results_on_three_ranks 3 test_mpi_results)
add_mpi_test(mpi_ensemble_on_three_ranks 3 test_mpi_ensemble)

add_executable(test_mpi_cpp test_cpp.cpp)
target_compile_options(test_mpi_cpp PRIVATE -O1)
target_compile_definitions(test_mpi_cpp PRIVATE OMPI_SKIP_MPICXX MPICH_SKIP_MPICXX)
target_link_libraries(test_mpi_cpp PRIVATE mpi_ring)
add_mpi_test(mpi_cpp 2 test_mpi_cpp)
