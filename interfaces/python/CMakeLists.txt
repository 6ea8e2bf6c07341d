# The extension module of the Python package, with the library linked into it.
find_package(Python REQUIRED COMPONENTS Interpreter Development.Module)
find_package(pybind11 CONFIG REQUIRED)

pybind11_add_module(_core NO_EXTRAS extension/module.cpp)
target_link_libraries(_core PRIVATE hbvm::hbvm_static)

# Half the build time. The work is in the library, which keeps its own flags.
target_compile_options(_core PRIVATE "$<${c_family}:-O1>")

# Keep hbvm_* private, so that another libhbvm in the same process cannot take their place.
if(CMAKE_SYSTEM_NAME STREQUAL Linux)
    target_link_options(_core PRIVATE LINKER:--exclude-libs,ALL)
endif()

install(TARGETS _core LIBRARY DESTINATION hbvm COMPONENT python)
