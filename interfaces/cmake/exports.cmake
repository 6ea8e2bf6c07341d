# Makes a shared library export the listed names and no others. Windows takes the list itself, so
# that the same objects serve the static library. Elsewhere the names are visible already, but so
# are the standard library's templates, unless a version script hides them.
function(hbvm_limit_exports target script names)
    if(WIN32)
        list(JOIN names "\n    " lines)
        file(CONFIGURE OUTPUT ${target}.def CONTENT "EXPORTS\n    ${lines}\n")
        target_sources(${target} PRIVATE ${CMAKE_CURRENT_BINARY_DIR}/${target}.def)
    elseif(NOT APPLE)
        target_link_options(${target} PRIVATE
            LINKER:--version-script=${CMAKE_CURRENT_SOURCE_DIR}/${script})
    endif()
endfunction()

# The names that follow HBVM_API in the given public headers and match a pattern.
function(hbvm_declared_names result pattern)
    set(names "")
    foreach(header IN LISTS ARGN)
        set(header ${PROJECT_SOURCE_DIR}/include/hbvm/${header})
        set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${header})
        file(STRINGS ${header} declarations REGEX "^HBVM_API ")
        string(REGEX REPLACE "[\\\\;]" " " declarations "${declarations}")
        string(REGEX MATCHALL "${pattern}" found "${declarations}")
        list(TRANSFORM found REPLACE "[^a-z0-9_]" "")
        list(APPEND names ${found})
    endforeach()
    set(${result} ${names} PARENT_SCOPE)
endfunction()

# A library finds the core beside itself.
if(APPLE)
    set(own_folder @loader_path)
else()
    set(own_folder $ORIGIN)
endif()

# MSVC would give an import library and a static one the same name.
if(MSVC)
    set(static_suffix _static)
else()
    set(static_suffix "")
endif()
