option(HBVM_WITH_KLU "Factor sparse Jacobians with KLU, if it is found" ON)
option(HBVM_WITH_OPENMP "Evaluate stages in OpenMP threads, if the compiler can" ON)

find_package(LAPACK REQUIRED)
find_package(Threads REQUIRED)
set(libraries LAPACK::LAPACK Threads::Threads)

function(add_part name)
    add_library(${name} OBJECT ${ARGN})
    target_include_directories(${name} PRIVATE ${CMAKE_CURRENT_SOURCE_DIR} ${PROJECT_SOURCE_DIR}/include)
    target_compile_options(${name} PRIVATE ${exact_math})
    set_target_properties(${name} PROPERTIES
        CXX_STANDARD 17 CXX_STANDARD_REQUIRED ON POSITION_INDEPENDENT_CODE ON
        CXX_VISIBILITY_PRESET hidden VISIBILITY_INLINES_HIDDEN ON)
    set(objects ${objects} $<TARGET_OBJECTS:${name}> PARENT_SCOPE)
endfunction()

file(GLOB kernel_sources kernels/*kernels.cpp)
macro(add_kernels variant constant)
    add_part(hbvm_${variant} ${kernel_sources})
    target_compile_options(hbvm_${variant} PRIVATE ${ARGN})
    target_compile_definitions(hbvm_${variant} PRIVATE HBVM_VARIANT=${variant}
        HBVM_VARIANT_NAME=${constant} HBVM_VARIANT_TABLE=${variant}_kernels)
endmacro()

file(GLOB sources CONFIGURE_DEPENDS */*.cpp)
list(REMOVE_ITEM sources ${kernel_sources})
set(objects "")
if(WIN32)
    file(GLOB system_sources CONFIGURE_DEPENDS support/windows/*.cpp)
    set_source_files_properties(${system_sources} PROPERTIES
        COMPILE_DEFINITIONS "NOMINMAX=1;WIN32_LEAN_AND_MEAN")
else()
    file(GLOB system_sources CONFIGURE_DEPENDS support/posix/*.cpp)
    list(APPEND sources ${system_sources})
endif()
add_part(hbvm_core ${sources} ${system_sources})

# Compiled in a few large units, the layers inline into each other and build in a third of the time.
if(NOT DEFINED CMAKE_UNITY_BUILD)
    set_target_properties(hbvm_core PROPERTIES UNITY_BUILD ON UNITY_BUILD_MODE GROUP)
    set_source_files_properties(${sources} PROPERTIES UNITY_GROUP rest)
    file(GLOB stepping driver/*.cpp control/*.cpp events/*.cpp step/*.cpp linear/*.cpp problem/*.cpp)
    set_source_files_properties(${stepping} PROPERTIES UNITY_GROUP stepping)
    set_source_files_properties(api/analysis.cpp PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
endif()

add_kernels(baseline HBVM_KERNELS_BASELINE)
if(HBVM_CAN_USE_AVX)
    add_kernels(avx2 HBVM_KERNELS_AVX2 -mavx2 -mfma)
    add_kernels(avx512 HBVM_KERNELS_AVX512 -mavx512f -mavx512dq -mavx512vl -mfma)
    target_compile_definitions(hbvm_core PRIVATE HBVM_HAVE_X86_KERNELS)
    # With every check written out, these unrolled loops take minutes to compile. They keep those of
    # addresses, as calls. The baseline has all, in the same source.
    if(HBVM_SANITIZE MATCHES address AND CMAKE_CXX_COMPILER_ID STREQUAL GNU)
        foreach(kernels hbvm_avx2 hbvm_avx512)
            target_compile_options(${kernels} PRIVATE -fno-sanitize=undefined
                -fno-sanitize-address-use-after-scope --param=asan-instrumentation-with-call-threshold=0)
        endforeach()
    endif()
endif()

set(HBVM_HAVE_KLU OFF CACHE INTERNAL "")
if(HBVM_WITH_KLU)
    find_library(HBVM_KLU_LIBRARY klu)
    find_path(HBVM_KLU_INCLUDE_DIR klu.h PATH_SUFFIXES suitesparse)
    if(HBVM_KLU_LIBRARY AND HBVM_KLU_INCLUDE_DIR)
        set(HBVM_HAVE_KLU ON CACHE INTERNAL "")
        target_include_directories(hbvm_core SYSTEM PRIVATE ${HBVM_KLU_INCLUDE_DIR})
        target_compile_definitions(hbvm_core PRIVATE HBVM_HAVE_KLU)
        list(APPEND libraries ${HBVM_KLU_LIBRARY})
    endif()
endif()

set(HBVM_HAVE_OPENMP OFF CACHE INTERNAL "")
if(HBVM_WITH_OPENMP)
    find_package(OpenMP QUIET COMPONENTS CXX)
    if(OpenMP_CXX_FOUND)
        set(HBVM_HAVE_OPENMP ON CACHE INTERNAL "")
        target_link_libraries(hbvm_core PRIVATE OpenMP::OpenMP_CXX)
        list(APPEND libraries OpenMP::OpenMP_CXX)
    endif()
endif()

add_library(hbvm SHARED ${objects})
add_library(hbvm_static STATIC ${objects})
foreach(library hbvm hbvm_static)
    add_library(hbvm::${library} ALIAS ${library})
    target_link_libraries(${library} PRIVATE ${libraries})
    target_include_directories(${library} PUBLIC
        $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include> $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)
    set_target_properties(${library} PROPERTIES POSITION_INDEPENDENT_CODE ON)
endforeach()
set_target_properties(hbvm_static PROPERTIES OUTPUT_NAME hbvm${static_suffix})
set_target_properties(hbvm PROPERTIES VERSION ${PROJECT_VERSION} SOVERSION ${PROJECT_VERSION_MAJOR})

hbvm_declared_names(names "hbvm_[a-z0-9_]+\\(" hbvm.h analysis.h)
hbvm_limit_exports(hbvm exports.map "${names}")
