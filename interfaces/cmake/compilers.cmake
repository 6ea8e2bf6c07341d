# Languages, standards, warnings and sanitizers. None of it reaches a project that adds this one.

set(CMAKE_C_STANDARD 99)
set(CMAKE_CXX_STANDARD 17)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)

# A parent project gets the Fortran module only if it has enabled Fortran itself.
set(HBVM_HAVE_FORTRAN OFF)
if(HBVM_WITH_FORTRAN AND NOT SKBUILD)
    if(top_level)
        include(CheckLanguage)
        check_language(Fortran)
        if(CMAKE_Fortran_COMPILER)
            enable_language(Fortran)
        endif()
    endif()
    if(CMAKE_Fortran_COMPILER_LOADED)
        set(HBVM_HAVE_FORTRAN ON)
    endif()
endif()

set(c_family "$<OR:$<COMPILE_LANG_AND_ID:C,GNU,Clang>,$<COMPILE_LANG_AND_ID:CXX,GNU,Clang>>")
add_compile_options("$<${c_family}:-Wall;-Wextra>")

# Callbacks have fixed signatures, and tests compare bits.
add_compile_options("$<$<COMPILE_LANG_AND_ID:Fortran,GNU>:-Wall;-Wextra>"
    "$<$<COMPILE_LANG_AND_ID:Fortran,GNU>:-Wno-unused-dummy-argument;-Wno-compare-reals>")

if(HBVM_WARNINGS_AS_ERRORS)
    add_compile_options(-Werror)
endif()

if(HBVM_SANITIZE)
    add_compile_options(-fsanitize=${HBVM_SANITIZE} -fno-sanitize-recover=all
        -fno-omit-frame-pointer)
    add_link_options(-fsanitize=${HBVM_SANITIZE})
endif()
