# The C++ headers. Lanes is tested once for each instruction set that this CPU can run.
include(CheckCXXSourceRuns)
find_library(CMOCKA_LIBRARY cmocka REQUIRED)

function(add_cpp_test name source)
    add_executable(cpp_${name} ${source})
    target_include_directories(cpp_${name} PRIVATE ${PROJECT_SOURCE_DIR}/include)
    target_compile_features(cpp_${name} PRIVATE cxx_std_17)
    target_compile_options(cpp_${name} PRIVATE ${ARGN})
    target_link_libraries(cpp_${name} PRIVATE ${CMOCKA_LIBRARY})
    add_test(NAME cpp.${name} COMMAND cpp_${name})
    set_tests_properties(cpp.${name} PROPERTIES SKIP_RETURN_CODE 77)
endfunction()

add_cpp_test(lanes test_lanes.cpp)

foreach(feature IN ITEMS avx2 avx512f)
    check_cxx_source_runs("int main() { return !__builtin_cpu_supports(\"${feature}\"); }"
                          HBVM_CPU_HAS_${feature})
    if(HBVM_CPU_HAS_${feature})
        add_cpp_test(lanes_${feature} test_lanes.cpp -m${feature} -mfma)
    endif()
endforeach()
