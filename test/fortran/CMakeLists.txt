add_library(fortran_testing STATIC problems.f90 testing.f90)
target_link_libraries(fortran_testing PUBLIC hbvm::fortran)

add_executable(test_fortran_module test_module.f90)
target_link_libraries(test_fortran_module PRIVATE fortran_testing)

set(names
    handle forms jacobians invariants held method step_sizes outputs dense jumps stops events
    checkpoints velocities tangents ensemble analysis)
if(HBVM_HAVE_KLU)
    list(APPEND names sparse)
endif()
if(HBVM_HAVE_OPENMP)
    list(APPEND names threads)
endif()
foreach(name IN LISTS names)
    add_test(NAME fortran_module_${name} COMMAND test_fortran_module ${name})
endforeach()

if(TARGET MPI::MPI_Fortran AND MPI_Fortran_HAVE_F08_MODULE)
    add_executable(test_fortran_mpi test_mpi.f90)
    target_link_libraries(test_fortran_mpi PRIVATE fortran_testing hbvm::mpi MPI::MPI_Fortran)
    add_mpi_test(fortran_mpi 2 test_fortran_mpi)
endif()
