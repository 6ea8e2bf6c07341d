file(GLOB sources CONFIGURE_DEPENDS *.cpp)
add_library(hbvm_legacy_objects OBJECT ${sources} original_names.c)
target_include_directories(hbvm_legacy_objects PRIVATE ${PROJECT_SOURCE_DIR}/include)
target_compile_options(hbvm_legacy_objects PRIVATE "$<${c_family}:-fno-fast-math;-ftrapping-math>")
set_target_properties(hbvm_legacy_objects PROPERTIES POSITION_INDEPENDENT_CODE ON
    CXX_VISIBILITY_PRESET hidden VISIBILITY_INLINES_HIDDEN ON)
if(NOT DEFINED CMAKE_UNITY_BUILD)
    set_target_properties(hbvm_legacy_objects PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0)
endif()

# Only Fortran's own library can write to a unit that the program has opened.
if(HBVM_HAVE_FORTRAN)
    target_sources(hbvm_legacy_objects PRIVATE write_to_unit.f90)
else()
    target_sources(hbvm_legacy_objects PRIVATE write_to_stream.c)
endif()
set_source_files_properties(original_names.c PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)

add_library(hbvm_legacy SHARED $<TARGET_OBJECTS:hbvm_legacy_objects>)
add_library(hbvm_legacy_static STATIC $<TARGET_OBJECTS:hbvm_legacy_objects>)
foreach(kind "" _static)
    add_library(hbvm::legacy${kind} ALIAS hbvm_legacy${kind})
    target_link_libraries(hbvm_legacy${kind} PUBLIC hbvm${kind})
    set_target_properties(hbvm_legacy${kind} PROPERTIES EXPORT_NAME legacy${kind})
endforeach()

set_target_properties(hbvm_legacy_static PROPERTIES OUTPUT_NAME hbvm_legacy${static_suffix})
set_target_properties(hbvm_legacy PROPERTIES
    VERSION ${PROJECT_VERSION} SOVERSION ${PROJECT_VERSION_MAJOR})
set_property(TARGET hbvm_legacy APPEND PROPERTY INSTALL_RPATH ${own_folder})

# A Fortran name ends in an underscore.
hbvm_declared_names(names "[a-z0-9_]+_[^a-z0-9_]" legacy.h)
hbvm_limit_exports(hbvm_legacy exports.map "${names}")
