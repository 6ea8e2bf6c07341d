function(add_cpp_test name source library)
    add_executable(cpp_${name} ${source})
    target_compile_options(cpp_${name} PRIVATE -Wpedantic -Wshadow ${ARGN})
    target_link_libraries(cpp_${name} PRIVATE ${library} ${CMOCKA_LIBRARIES})
    add_test(NAME cpp.${name} COMMAND cpp_${name})
endfunction()

# Linked statically, where the wrapper's symbols meet the library's internal ones.
add_cpp_test(solver test_solver.cpp hbvm::hbvm_static)
set_tests_properties(cpp.solver PROPERTIES LABELS threads)
add_cpp_test(ensembles test_ensembles.cpp hbvm::hbvm -O1)
target_link_options(cpp_ensembles PRIVATE -pthread)
add_cpp_test(complex test_complex.cpp hbvm::hbvm -O1)
add_cpp_test(analysis test_analysis.cpp hbvm::hbvm)

# Lanes, once for each instruction set that this CPU can run, and once as MSVC builds it.
add_cpp_test(lanes test_lanes.cpp hbvm::hbvm)
add_cpp_test(lanes_plain test_lanes.cpp hbvm::hbvm -DHBVM_DETAIL_WITHOUT_VECTORS -O1)
include(CheckCXXSourceRuns)
if(HBVM_CAN_USE_AVX AND NOT CMAKE_CROSSCOMPILING)
    set(features avx2 avx512f)
endif()
foreach(feature IN LISTS features)
    check_cxx_source_runs("int main() { return !__builtin_cpu_supports(\"${feature}\"); }"
                          HBVM_CPU_HAS_${feature})
    if(HBVM_CPU_HAS_${feature})
        add_cpp_test(lanes_${feature} test_lanes.cpp hbvm::hbvm -m${feature} -mfma)
    endif()
endforeach()
