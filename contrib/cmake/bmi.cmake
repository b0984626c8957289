# Builds an unmodified CMake project through bmi:
#
#   cmake -G Ninja -B build -DCMAKE_PROJECT_INCLUDE=/usr/local/share/bmi/bmi.cmake
#
# CMake reads this after each project(). BMI_PROGRAM names another bmi.

find_program(BMI_PROGRAM bmi
  HINTS "${CMAKE_CURRENT_LIST_DIR}/../../bin"
  PATHS "${CMAKE_CURRENT_LIST_DIR}/../../build/bin"
  NO_CMAKE_FIND_ROOT_PATH REQUIRED)

# Unlike CMAKE_CXX_COMPILER_LAUNCHER, this also covers the compiles that make only a BMI.
set_property(GLOBAL PROPERTY RULE_LAUNCH_COMPILE "\"${BMI_PROGRAM}\"")

macro(bmi_use_scanner)
  if(CMAKE_CXX_COMPILER_ID STREQUAL "GNU" AND CMAKE_CXX_COMPILER_VERSION VERSION_GREATER_EQUAL 12)
    # CMake gives up on a GCC before 14 only because it has no scanner.
    set(CMAKE_CXX_MODULE_MAP_FORMAT gcc)
    set(CMAKE_CXX_MODULE_MAP_FLAG "-fmodules-ts -fmodule-mapper=<MODULE_MAP_FILE> -Mno-modules -x c++")
    set(CMAKE_CXX_MODULE_BMI_ONLY_FLAG -fmodule-only)
    set(bmi_scan_flags "-fmodules-ts -x c++")
    if(CMAKE_CXX_COMPILER_VERSION VERSION_LESS 14)
      # The projects that try_compile makes need the scanner too.
      list(APPEND CMAKE_TRY_COMPILE_PLATFORM_VARIABLES CMAKE_PROJECT_INCLUDE BMI_PROGRAM)
      list(REMOVE_DUPLICATES CMAKE_TRY_COMPILE_PLATFORM_VARIABLES)
    endif()
  elseif(CMAKE_CXX_COMPILER_ID STREQUAL "Clang" AND CMAKE_CXX_COMPILER_VERSION VERSION_GREATER_EQUAL 19
         AND NOT CMAKE_CXX_COMPILER_FRONTEND_VARIANT STREQUAL "MSVC")
    set(bmi_scan_flags "-x c++")
  else()
    set(bmi_scan_flags "")
  endif()
  if(bmi_scan_flags)
    string(CONCAT CMAKE_CXX_SCANDEP_SOURCE
      "\"${BMI_PROGRAM}\" scan -o <DYNDEP_FILE> --depfile <DEP_FILE> --target <OBJECT> -- "
      "<CMAKE_CXX_COMPILER> <DEFINES> <INCLUDES> <FLAGS> ${bmi_scan_flags} <SOURCE>")
  endif()
endmacro()

if(CMAKE_CXX_COMPILER_ID)
  bmi_use_scanner()
elseif(NOT CMAKE_USER_MAKE_RULES_OVERRIDE_CXX)
  # A later enable_language(CXX) reads this file again, once it has set up CMake's own scanner.
  set(CMAKE_USER_MAKE_RULES_OVERRIDE_CXX "${CMAKE_CURRENT_LIST_FILE}")
endif()
