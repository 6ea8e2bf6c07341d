# A project of its own, for Clang: the library too must be built with the fuzzer's instrumentation.
cmake_minimum_required(VERSION 3.18...3.25)
project(hbvm_fuzz LANGUAGES C CXX)

add_compile_options(-O1 -g1 -fsanitize=fuzzer-no-link,address,undefined -fno-sanitize-recover=all)
add_link_options(-fsanitize=fuzzer-no-link,address,undefined)

set(HBVM_WITH_FORTRAN OFF CACHE BOOL "")
set(HBVM_WITH_MPI OFF CACHE BOOL "")
set(HBVM_WITH_OPENMP OFF CACHE BOOL "")
add_subdirectory(../.. hbvm EXCLUDE_FROM_ALL)

# The unrolled vector kernels keep AddressSanitizer alone: with the rest they take many minutes to
# compile, and their branches tell the fuzzer nothing about a checkpoint.
foreach(kernels hbvm_avx2 hbvm_avx512)
    if(TARGET ${kernels})
        target_compile_options(${kernels} PRIVATE -fno-sanitize=fuzzer-no-link,undefined)
    endif()
endforeach()

add_subdirectory(../support support EXCLUDE_FROM_ALL)

foreach(program checkpoint_reader write_seeds)
    add_executable(${program} ${program}.c)
    target_link_libraries(${program} PRIVATE hbvm_test_problems)
    set_target_properties(${program} PROPERTIES LINKER_LANGUAGE CXX)
endforeach()
target_link_options(checkpoint_reader PRIVATE -fsanitize=fuzzer)
