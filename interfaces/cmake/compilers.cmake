# Languages, standards, warnings and sanitizers. None of it reaches a project that adds this one.

set(CMAKE_C_STANDARD 99)
set(CMAKE_CXX_STANDARD 17)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)

# Homebrew keeps these two out of the usual folders. Apple's Clang has no OpenMP library of its own.
if(APPLE)
    foreach(homebrew /opt/homebrew /usr/local)
        list(APPEND CMAKE_SYSTEM_PREFIX_PATH ${homebrew}/opt/libomp ${homebrew}/opt/openblas)
    endforeach()
endif()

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

# c_family holds where GCC's options are understood, and exact_math keeps each floating-point
# operation as it is written, whatever flags a parent project has.
if(MSVC)
    if(CMAKE_CXX_COMPILER_ID STREQUAL MSVC AND MSVC_VERSION LESS 1930)
        message(FATAL_ERROR "Before Visual Studio 2022, /fp:precise lets MSVC fuse operations")
    endif()
    set(c_family 0)
    set(exact_math /fp:precise "$<$<CXX_COMPILER_ID:Clang>:/clang:-ffp-contract=off>")
    # Unknown pragmas and attributes are hints for other compilers. With /EHs, unlike /EHsc, a
    # callback that is declared in C may throw.
    add_compile_options("$<$<COMPILE_LANGUAGE:CXX>:/EHs;/EHc-;/permissive-;/bigobj;/wd4068;/wd5030>"
        "$<$<COMPILE_LANG_AND_ID:CXX,MSVC>:/constexpr:steps10000000>")
    add_compile_definitions(_CRT_SECURE_NO_WARNINGS)
else()
    set(ids GNU,Clang,AppleClang)
    set(c_family "$<OR:$<COMPILE_LANG_AND_ID:C,${ids}>,$<COMPILE_LANG_AND_ID:CXX,${ids}>>")
    set(exact_math -fno-fast-math -ffp-contract=off -fno-math-errno)
endif()
add_compile_options("$<${c_family}:-Wall;-Wextra>")

# By what the compiler builds for, which need not be this machine.
include(CheckSymbolExists)
check_symbol_exists(__x86_64__ "" HBVM_FOR_X86_64)
check_symbol_exists(__i386__ "" HBVM_FOR_I386)
if(HBVM_FOR_I386 AND NOT MSVC)
    list(APPEND exact_math -msse2 -mfpmath=sse)
endif()
set(HBVM_CAN_USE_AVX ${HBVM_FOR_X86_64})

if(MINGW)
    # Formats would be checked against Microsoft's printf, though MinGW's own is the one in use.
    add_compile_options("$<${c_family}:-Wno-format>")
    add_compile_definitions(__USE_MINGW_ANSI_STDIO=1)
    # There GCC does not align the stack for AVX (its bug 54412), so no move may rely on that.
    if(HBVM_FOR_X86_64 AND CMAKE_CXX_COMPILER_ID STREQUAL GNU)
        include(CheckCXXCompilerFlag)
        check_cxx_compiler_flag(-Wa,-muse-unaligned-vector-move HBVM_HAVE_UNALIGNED_MOVES)
        set(HBVM_CAN_USE_AVX ${HBVM_HAVE_UNALIGNED_MOVES})
        if(HBVM_HAVE_UNALIGNED_MOVES)
            add_compile_options(-Wa,-muse-unaligned-vector-move)
        endif()
    endif()
endif()

# Callbacks have fixed signatures, and tests compare bits.
add_compile_options("$<$<COMPILE_LANG_AND_ID:Fortran,GNU>:-Wall;-Wextra>"
    "$<$<COMPILE_LANG_AND_ID:Fortran,GNU>:-Wno-unused-dummy-argument;-Wno-compare-reals>")

if(HBVM_WARNINGS_AS_ERRORS)
    add_compile_options($<IF:$<BOOL:${MSVC}>,/WX,-Werror>)
endif()

if(HBVM_SANITIZE)
    add_compile_options(-fsanitize=${HBVM_SANITIZE} -fno-sanitize-recover=all
        -fno-omit-frame-pointer)
    add_link_options(-fsanitize=${HBVM_SANITIZE})
endif()
