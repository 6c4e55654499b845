# A relocatable installation for find_package(Kiln), and its .tar.gz and .deb.

include(CMakePackageConfigHelpers)
include(GNUInstallDirs)

set(config_dir "${CMAKE_INSTALL_LIBDIR}/cmake/Kiln")

install(TARGETS kiln EXPORT KilnTargets INCLUDES DESTINATION "${CMAKE_INSTALL_INCLUDEDIR}")
install(EXPORT KilnTargets NAMESPACE Kiln:: DESTINATION "${config_dir}")

# The public headers, which are those outside detail/, and all that they reach by #include.
kiln_glob(pending RELATIVE "${PROJECT_SOURCE_DIR}/lib" "${PROJECT_SOURCE_DIR}/lib/kiln/*.hpp")
list(FILTER pending EXCLUDE REGEX "/detail/")
set(installed_headers "")
while(pending)
  list(POP_FRONT pending header)
  if(header IN_LIST installed_headers)
    continue()
  endif()
  list(APPEND installed_headers "${header}")
  cmake_path(GET header PARENT_PATH folder)
  install(FILES "lib/${header}" DESTINATION "${CMAKE_INSTALL_INCLUDEDIR}/${folder}")
  # An edit may add an #include, so it must configure again.
  set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS "lib/${header}")
  set(include_line "^ *# *include *[\"<](kiln/[^\">]+)[\">].*")
  file(STRINGS "lib/${header}" included REGEX "${include_line}")
  foreach(line IN LISTS included)
    string(REGEX REPLACE "${include_line}" "\\1" reached "${line}")
    list(APPEND pending "${reached}")
  endforeach()
endwhile()

install(FILES LICENSE DESTINATION "${CMAKE_INSTALL_DATADIR}/doc/kiln")

if(KILN_C_INTERFACE)
  install(TARGETS kiln_c kiln_checkpoints EXPORT KilnTargets INCLUDES DESTINATION "${CMAKE_INSTALL_INCLUDEDIR}")
  install(FILES lib/kiln/kiln.h lib/kiln/kiln.f90 DESTINATION "${CMAKE_INSTALL_INCLUDEDIR}/kiln")
endif()

if(TARGET kiln-command)
  install(TARGETS kiln-command)
  install(DIRECTORY configs DESTINATION "${CMAKE_INSTALL_DATADIR}/kiln" PATTERN "*.py" EXCLUDE)
  # These libraries are compiled into the command, and their licences ask that the notices go with it.
  foreach(package IN ITEMS libcli11-dev libtomlplusplus-dev nlohmann-json3-dev)
    install(FILES "/usr/share/doc/${package}/copyright" OPTIONAL
            DESTINATION "${CMAKE_INSTALL_DATADIR}/doc/kiln/third-party/${package}")
  endforeach()
endif()

# A Kokkos that Kiln built exists nowhere else, so it comes along, licence included. It has a folder of its
# own so as not to collide with another Kokkos under the same prefix.
set(kokkos_dir "${CMAKE_INSTALL_LIBDIR}/kiln/kokkos")
set(carries_kokkos FALSE)
if(KILN_KOKKOS_PREFIX)
  set(carries_kokkos TRUE)
  install(DIRECTORY "${KILN_KOKKOS_PREFIX}/" DESTINATION "${kokkos_dir}" USE_SOURCE_PERMISSIONS)
endif()

configure_package_config_file(cmake/KilnConfig.cmake.in package/KilnConfig.cmake
                              INSTALL_DESTINATION "${config_dir}" PATH_VARS kokkos_dir CMAKE_INSTALL_INCLUDEDIR)
write_basic_package_version_file(package/KilnConfigVersion.cmake COMPATIBILITY SameMinorVersion)
install(DIRECTORY "${PROJECT_BINARY_DIR}/package/" DESTINATION "${config_dir}")

if(PROJECT_IS_TOP_LEVEL AND NOT KILN_NATIVE)
  # A build tuned for this processor would crash on an older one, so it gets no packages.
  set(CPACK_GENERATOR TGZ DEB)
  set(CPACK_PACKAGE_NAME kiln)
  set(CPACK_PACKAGE_VENDOR Kiln)
  set(CPACK_PACKAGE_CONTACT "The Kiln project")
  set(CPACK_PACKAGE_DESCRIPTION "The kiln command, and the C++ library for find_package(Kiln).")
  set(CPACK_PACKAGE_FILE_NAME "kiln-${PROJECT_VERSION}-${CMAKE_SYSTEM_PROCESSOR}")
  set(CPACK_STRIP_FILES ON)
  set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
  set(CPACK_DEBIAN_PACKAGE_SECTION science)
  set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
  include(CPack)
endif()
