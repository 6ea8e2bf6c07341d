set(hbvm_FORTRAN_SOURCE ${CMAKE_CURRENT_SOURCE_DIR}/fortran/hbvm.f90 CACHE INTERNAL "")
if(HBVM_HAVE_FORTRAN)
    include(cmake/hbvm-fortran.cmake)
    hbvm_add_fortran_module(${hbvm_FORTRAN_SOURCE})
    target_compile_options(hbvm_fortran PRIVATE $<$<Fortran_COMPILER_ID:GNU>:-std=f2018>)
endif()

add_subdirectory(legacy)
if(HBVM_HAVE_MPI)
    add_subdirectory(mpi)
endif()

include(cmake/static-dependencies.cmake)
include(cmake/install.cmake)
