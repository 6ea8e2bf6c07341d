# Built as a user would, so that the same programs measure the gain.
include(CheckCCompilerFlag)
check_c_compiler_flag("-march=native -fno-math-errno" HBVM_HAVE_NATIVE_FLAGS)
if(HBVM_HAVE_NATIVE_FLAGS AND NOT CMAKE_CROSSCOMPILING)
    add_compile_options(-march=native "$<${c_family}:-fno-math-errno>")
endif()

add_executable(batch_gain_c gain.c)
target_link_libraries(batch_gain_c PRIVATE hbvm::hbvm m)
add_test(NAME batch_from_scalar_c COMMAND batch_gain_c)

if(HBVM_HAVE_FORTRAN)
    add_executable(batch_gain_fortran gain.f)
    target_link_libraries(batch_gain_fortran PRIVATE hbvm::fortran)
    add_test(NAME batch_from_scalar_fortran COMMAND batch_gain_fortran)
endif()
