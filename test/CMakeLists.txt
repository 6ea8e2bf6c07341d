find_package(cmocka CONFIG QUIET)
if(NOT cmocka_FOUND)
    message(STATUS "CMocka was not found, so the tests are not built")
    return()
endif()

# Callbacks and CMocka tests have fixed signatures.
add_compile_options("$<${c_family}:-Wno-unused-parameter>")

add_existing_subdirectories(support solver analysis cpp)
