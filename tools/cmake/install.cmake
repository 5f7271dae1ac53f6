# cmake --install, the CMake package and the Debian package.

include(CMakePackageConfigHelpers)
set(package_folder ${CMAKE_INSTALL_LIBDIR}/cmake/holdfast)

install(TARGETS holdfast_controller holdfast_sim EXPORT holdfast)
install(DIRECTORY ${HOLDFAST_PUBLIC_INCLUDE}/holdfast TYPE INCLUDE)
install(EXPORT holdfast NAMESPACE holdfast:: FILE holdfast-targets.cmake DESTINATION ${package_folder})
write_basic_package_version_file(holdfast-config-version.cmake COMPATIBILITY AnyNewerVersion)
install(FILES tools/cmake/holdfast-config.cmake ${PROJECT_BINARY_DIR}/holdfast-config-version.cmake
  DESTINATION ${package_folder})

if(HOLDFAST_PROGRAM)
  install(TARGETS holdfast)
  if(TARGET holdfast_mpi)
    install(TARGETS holdfast_mpi DESTINATION ${CMAKE_INSTALL_LIBDIR}/holdfast)
  endif()
  install(DIRECTORY scenarios tools/formats/logs/layouts DESTINATION ${CMAKE_INSTALL_DATADIR}/holdfast)
  install(FILES README.md CHANGELOG.md LICENSE TYPE DOC)
  install(DIRECTORY docs TYPE DOC)
  install(FILES tools/share/holdfast.1 DESTINATION ${CMAKE_INSTALL_MANDIR}/man1)
  install(FILES tools/share/completion.bash RENAME holdfast
    DESTINATION ${CMAKE_INSTALL_DATADIR}/bash-completion/completions)
endif()

set(CPACK_GENERATOR DEB)
set(CPACK_PACKAGE_CONTACT "The holdfast authors")
set(CPACK_STRIP_FILES ON)
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION science)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
set(CPACK_PACKAGE_DESCRIPTION
  "Computes admission policies with proven throughput bounds for a link whose\nrates are known only as ranges, and checks them by simulation.")
# What a program that links the libraries needs.
set(CPACK_DEBIAN_PACKAGE_SUGGESTS
  "pkg-config, libfmt-dev, coinor-libclp-dev, zlib1g-dev, libbz2-dev, libnlopt-dev, libhwy-dev, libtbb-dev")
set(CPACK_VERBATIM_VARIABLES ON)
include(CPack)
