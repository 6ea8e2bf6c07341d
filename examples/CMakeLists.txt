# These flags turn a batch callback's loop over the lanes into vector code.
include(CheckCCompilerFlag)
check_c_compiler_flag("-march=native -fno-math-errno" HBVM_HAVE_NATIVE_FLAGS)
if(HBVM_HAVE_NATIVE_FLAGS AND NOT CMAKE_CROSSCOMPILING)
    add_compile_options(-march=native "$<${c_family}:-fno-math-errno>")
endif()

find_package(LAPACK REQUIRED)
add_existing_subdirectories(experiments problems cpp)
