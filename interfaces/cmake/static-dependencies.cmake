# Sets link_flags to what a program must link after libhbvm.a. They are files and flags,
# not targets, so that a project in C or Fortran alone can use them.
find_package(LAPACK REQUIRED QUIET)
set(static_dependencies "")

# Appends those of the named libraries that exist. Shared libraries name what they need in turn;
# a fully static program has to be told.
macro(append_found_libraries hints)
    foreach(name ${ARGN})
        find_library(HBVM_${name}_LIBRARY ${name} HINTS ${hints})
        mark_as_advanced(HBVM_${name}_LIBRARY)
        if(HBVM_${name}_LIBRARY)
            list(APPEND static_dependencies "${HBVM_${name}_LIBRARY}")
        endif()
    endforeach()
endmacro()

if(HBVM_HAVE_KLU)
    list(APPEND static_dependencies "${HBVM_KLU_LIBRARY}")
    get_filename_component(klu_folder "${HBVM_KLU_LIBRARY}" DIRECTORY)
    append_found_libraries("${klu_folder}" amd colamd btf suitesparseconfig)
endif()

list(APPEND static_dependencies ${LAPACK_LINKER_FLAGS} ${LAPACK_LIBRARIES})
append_found_libraries("${CMAKE_CXX_IMPLICIT_LINK_DIRECTORIES}" gfortran quadmath)

if(HBVM_HAVE_OPENMP)
    find_package(OpenMP REQUIRED QUIET COMPONENTS CXX)
    list(APPEND static_dependencies ${OpenMP_CXX_LIBRARIES})
endif()

set(cxx_runtime ${CMAKE_CXX_IMPLICIT_LINK_LIBRARIES})
list(REMOVE_ITEM cxx_runtime ${CMAKE_C_IMPLICIT_LINK_LIBRARIES})
if(NOT MSVC)
    list(APPEND static_dependencies ${cxx_runtime} m pthread)
endif()

# A library in one of the compiler's own folders goes by its name, so that the linker can choose
# between its shared and static forms, and a newer compiler can use its own copy.
set(link_flags "")
foreach(library IN LISTS static_dependencies)
    get_filename_component(folder "${library}" DIRECTORY)
    if(folder IN_LIST CMAKE_CXX_IMPLICIT_LINK_DIRECTORIES AND NOT MSVC)
        string(REGEX REPLACE "\\.dll\\.a$" .a library "${library}")
        string(REGEX REPLACE "^.*/lib([^/]+)\\.(so|a)$" "-l\\1" library "${library}")
    elseif(NOT library MATCHES "^-" AND NOT IS_ABSOLUTE "${library}" AND NOT MSVC)
        set(library -l${library})
    endif()
    list(REMOVE_ITEM link_flags "${library}") # of repeated flags, the last counts
    list(APPEND link_flags "${library}")
endforeach()

set_property(TARGET hbvm_static PROPERTY INTERFACE_LINK_LIBRARIES ${link_flags})
