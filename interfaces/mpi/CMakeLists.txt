set(sources attach.c counter.c ensemble.c share.c)
add_library(hbvm_mpi SHARED ${sources})
add_library(hbvm_mpi_static STATIC ${sources})

foreach(kind "" _static)
    add_library(hbvm::mpi${kind} ALIAS hbvm_mpi${kind})
    # An installed copy leaves MPI to the program, which links it anyway, in its own language.
    target_link_libraries(hbvm_mpi${kind} PUBLIC hbvm${kind} $<BUILD_INTERFACE:MPI::MPI_C>)
    set_target_properties(hbvm_mpi${kind} PROPERTIES
        OUTPUT_NAME hbvm_mpi EXPORT_NAME mpi${kind} POSITION_INDEPENDENT_CODE ON
        C_VISIBILITY_PRESET hidden)
endforeach()

set_target_properties(hbvm_mpi PROPERTIES
    VERSION ${PROJECT_VERSION} SOVERSION ${PROJECT_VERSION_MAJOR})
set_property(TARGET hbvm_mpi APPEND PROPERTY INSTALL_RPATH ${own_folder})
