# The target kiln_toml: toml++, compiled once and linked statically. The packaged command then needs no
# shared toml++, and the files that read TOML do not each compile its parser.

find_package(tomlplusplus REQUIRED)
get_target_property(toml_headers tomlplusplus::tomlplusplus INTERFACE_INCLUDE_DIRECTORIES)

find_file(KILN_TOML_TABLE toml++/impl/table.h PATHS ${toml_headers} NO_DEFAULT_PATH)
if(kiln_uses_nvcc AND KILN_TOML_TABLE)
  # nvcc mistranslates one decltype in toml++ 3.3, so it gets a copy that names the type another way.
  file(READ "${KILN_TOML_TABLE}" text)
  string(REGEX REPLACE "using return_type = decltype[^;]*kvp.first[^;]*"
         "using return_type = std::invoke_result_t<Func&&, const key&, value_ref>" text "${text}")
  file(COPY "${toml_headers}/toml++" DESTINATION include PATTERN table.h EXCLUDE)
  set(toml_headers "${CMAKE_CURRENT_BINARY_DIR}/include")
  file(CONFIGURE OUTPUT "${toml_headers}/toml++/impl/table.h" CONTENT "@text@" @ONLY)
endif()

add_library(kiln_toml STATIC "${CMAKE_CURRENT_LIST_DIR}/toml.cpp")
target_include_directories(kiln_toml SYSTEM PUBLIC ${toml_headers})
target_compile_definitions(kiln_toml PUBLIC TOML_HEADER_ONLY=0)
