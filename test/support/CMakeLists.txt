find_package(LAPACK REQUIRED)
find_package(Threads REQUIRED)

# The problems alone need no test framework, so the fuzzer can link them too.
add_library(hbvm_test_problems STATIC problems.c kepler.c lattices.c run.c jacobians.c scenarios.c
                                      checkpoints.c pendulums.c)
target_include_directories(hbvm_test_problems PUBLIC ${CMAKE_CURRENT_SOURCE_DIR}/..)
target_link_libraries(hbvm_test_problems PUBLIC hbvm::hbvm m PRIVATE LAPACK::LAPACK)
target_compile_definitions(hbvm_test_problems PUBLIC _POSIX_C_SOURCE=200809L _DARWIN_C_SOURCE)

# Some tests throw through the callbacks.
target_compile_options(hbvm_test_problems PRIVATE -fexceptions)

add_library(hbvm_test_support STATIC assertions.c ranks.c)
target_link_libraries(hbvm_test_support PUBLIC hbvm_test_problems Threads::Threads
                                               ${CMOCKA_LIBRARIES})

add_library(hbvm_test_allocations OBJECT allocations.cpp)
set_target_properties(hbvm_test_allocations PROPERTIES CXX_VISIBILITY_PRESET default)

# A DLL would not see the program's operator new.
if(WIN32)
    target_link_libraries(hbvm_test_allocations INTERFACE hbvm::hbvm_static)
    target_link_options(hbvm_test_allocations INTERFACE
        LINKER:--whole-archive,$<TARGET_FILE:hbvm_static>,--no-whole-archive)
endif()
