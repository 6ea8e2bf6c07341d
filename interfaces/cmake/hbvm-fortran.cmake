# Defines hbvm::fortran. Module files do not move between compilers, so every project that uses the
# module compiles it from its source.
function(hbvm_add_fortran_module source)
    set(modules "${CMAKE_CURRENT_BINARY_DIR}/hbvm-modules")
    add_library(hbvm_fortran STATIC EXCLUDE_FROM_ALL "${source}")
    add_library(hbvm::fortran ALIAS hbvm_fortran)
    set_target_properties(hbvm_fortran PROPERTIES
        Fortran_MODULE_DIRECTORY "${modules}" Fortran_FORMAT FREE POSITION_INDEPENDENT_CODE ON)
    target_include_directories(hbvm_fortran INTERFACE "$<BUILD_INTERFACE:${modules}>")
    target_link_libraries(hbvm_fortran PUBLIC hbvm::hbvm)
endfunction()
