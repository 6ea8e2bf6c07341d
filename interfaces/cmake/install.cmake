# What `cmake --install` writes. The installed tree refers to itself by relative paths only.
include(CMakePackageConfigHelpers)

set(libraries hbvm hbvm_static hbvm_legacy hbvm_legacy_static)
set(packages hbvm hbvm_legacy)
set(without_mpi PATTERN mpi.h EXCLUDE)
if(HBVM_HAVE_MPI)
    list(APPEND libraries hbvm_mpi hbvm_mpi_static)
    list(APPEND packages hbvm_mpi)
    set(without_mpi "")
endif()

install(TARGETS ${libraries} EXPORT hbvm-targets)
install(DIRECTORY ${PROJECT_SOURCE_DIR}/include/hbvm TYPE INCLUDE ${without_mpi})
install(FILES fortran/hbvm.f90 DESTINATION ${CMAKE_INSTALL_INCLUDEDIR}/hbvm)
install(FILES ${PROJECT_SOURCE_DIR}/LICENSE DESTINATION ${CMAKE_INSTALL_DATAROOTDIR}/doc/hbvm)

# find_package(hbvm)
set(config_folder ${CMAKE_INSTALL_LIBDIR}/cmake/hbvm)
configure_package_config_file(cmake/hbvm-config.cmake.in hbvm-config.cmake
    INSTALL_DESTINATION ${config_folder} PATH_VARS CMAKE_INSTALL_INCLUDEDIR)
write_basic_package_version_file(hbvm-config-version.cmake COMPATIBILITY SameMajorVersion)
install(EXPORT hbvm-targets NAMESPACE hbvm:: DESTINATION ${config_folder})
install(FILES cmake/hbvm-fortran.cmake ${CMAKE_CURRENT_BINARY_DIR}/hbvm-config.cmake
    ${CMAKE_CURRENT_BINARY_DIR}/hbvm-config-version.cmake DESTINATION ${config_folder})

# pkg-config
set(pc_folder ${CMAKE_INSTALL_FULL_LIBDIR}/pkgconfig)
file(RELATIVE_PATH pc_to_prefix ${pc_folder} "${CMAKE_INSTALL_PREFIX}/")
file(RELATIVE_PATH pc_to_include ${pc_folder} ${CMAKE_INSTALL_FULL_INCLUDEDIR})
list(JOIN link_flags " " private_flags)
foreach(package IN LISTS packages)
    configure_file(pkgconfig/${package}.pc.in ${package}.pc @ONLY)
    install(FILES ${CMAKE_CURRENT_BINARY_DIR}/${package}.pc
        DESTINATION ${CMAKE_INSTALL_LIBDIR}/pkgconfig)
endforeach()
