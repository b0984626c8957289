# Builds an unmodified CMake project through bmi:
#
#   cmake -G Ninja -B build -DCMAKE_PROJECT_INCLUDE=/usr/local/share/bmi/bmi.cmake
#
# CMake reads this after each project(). BMI_PROGRAM names another bmi.
#
# A compile's command is: RULE_LAUNCH_COMPILE, the lint hooks, <LANG>_COMPILER_LAUNCHER, and the
# compiler. bmi must stand directly before the compiler, and a project may set any of the others at
# any time. So bmi is put in place last, when all of the project has been read.

cmake_policy(PUSH)
cmake_policy(VERSION 3.19...3.31)

find_program(BMI_PROGRAM bmi
  HINTS "${CMAKE_CURRENT_LIST_DIR}/../../bin"
  PATHS "${CMAKE_CURRENT_LIST_DIR}/../../build/bin"
  NO_CMAKE_FIND_ROOT_PATH REQUIRED)

# bmi takes the place of these. They would miss a change to a BMI, or take bmi for the compiler.
set_property(GLOBAL PROPERTY BMI_REPLACES "(bmi|ccache|sccache|buildcache|distcc|icecc)")

# Gives each message once.
function(bmi_say mode)
  string(CONCAT text ${ARGN})
  string(MD5 id "${text}")
  get_property(said GLOBAL PROPERTY BMI_SAID_${id})
  if(NOT said)
    set_property(GLOBAL PROPERTY BMI_SAID_${id} TRUE)
    message(${mode} "${text}")
  endif()
endfunction()

function(bmi_say_replaced program)
  if(NOT program STREQUAL "bmi")
    bmi_say(STATUS "bmi takes the place of ${program}")
  endif()
endfunction()

# Takes other caches, and the settings that follow them, out of the shell command in `variable`.
function(bmi_drop_caches_from_rule variable)
  get_property(names GLOBAL PROPERTY BMI_REPLACES)
  set(rule " ${${variable}} ")
  foreach(word "\"([^\"]*/)?${names}\"" "'([^']*/)?${names}'" "([^ \"'=]*/)?${names}")
    if(rule MATCHES " ${word} ")
      bmi_say_replaced(${CMAKE_MATCH_2})
      string(REGEX REPLACE " ${word}( +[a-z_]+=[^ ]*)* " " " rule "${rule}")
    endif()
  endforeach()
  string(STRIP "${rule}" rule)
  set(${variable} "${rule}" PARENT_SCOPE)
endfunction()

# The same for a list of words.
function(bmi_drop_caches_from_list variable)
  get_property(names GLOBAL PROPERTY BMI_REPLACES)
  set(words ";${${variable}};")
  if(words MATCHES ";([^;=<>]*/)?${names};")
    bmi_say_replaced(${CMAKE_MATCH_2})
    string(REGEX REPLACE ";([^;=<>]*/)?${names}(;[a-z_]+=[^;]*)*;" ";" words "${words}")
  endif()
  string(REGEX REPLACE "^;+|;+$" "" words "${words}")
  set(${variable} "${words}" PARENT_SCOPE)
endfunction()

# Sets `result` to whether a launcher would run bmi in the compiler's place, and warns if not. Some
# choose a compiler of their own, or look for one of `compilers`. One that cannot be tried yet is
# taken to run what it is given.
function(bmi_can_follow result rule words)
  set(${result} TRUE PARENT_SCOPE)
  set(line "${rule}")
  foreach(word IN LISTS words)
    string(REPLACE "'" "'\\''" word "${word}")
    string(APPEND line " '${word}'")
  endforeach()
  string(STRIP "${line}" line)
  if(line STREQUAL "" OR line MATCHES "[<$]")
    return()
  endif()
  string(MD5 id "${line}")
  get_property(verdict GLOBAL PROPERTY BMI_FOLLOWS_${id})
  if("${verdict}" STREQUAL "")
    set(verdict TRUE)
    separate_arguments(given UNIX_COMMAND "${line}")
    foreach(word IN LISTS given)
      if(word IN_LIST compilers)
        set(verdict FALSE)
      endif()
    endforeach()
    if(verdict)
      execute_process(COMMAND sh -c "${line} \"$0\" --version" "${BMI_PROGRAM}"
        WORKING_DIRECTORY "${CMAKE_BINARY_DIR}" INPUT_FILE /dev/null TIMEOUT 20
        OUTPUT_VARIABLE answer ERROR_VARIABLE answer RESULT_VARIABLE status)
      # The shell's status for a missing program, which the build may be about to make.
      if(NOT status EQUAL 127 AND NOT answer MATCHES "(^|\n)bmi [0-9]")
        set(verdict FALSE)
      endif()
    endif()
    set_property(GLOBAL PROPERTY BMI_FOLLOWS_${id} ${verdict})
  endif()
  if(NOT verdict)
    bmi_say(WARNING "bmi is off for the compiles that have this launcher, since it does not simply "
      "run the command that it is given:\n  ${line}\nTo have them cached, configure without it.")
  endif()
  set(${result} ${verdict} PARENT_SCOPE)
endfunction()

# Makes bmi the last word of the target's launcher, for each of `languages`.
function(bmi_join_target target)
  get_property(rule TARGET ${target} PROPERTY RULE_LAUNCH_COMPILE)
  bmi_drop_caches_from_rule(rule)
  set_property(TARGET ${target} PROPERTY RULE_LAUNCH_COMPILE "${rule}")
  foreach(language IN LISTS languages)
    get_property(words TARGET ${target} PROPERTY ${language}_COMPILER_LAUNCHER)
    bmi_drop_caches_from_list(words)
    bmi_can_follow(follows "${rule}" "${words}")
    if(NOT follows)
      continue()
    endif()
    if(words MATCHES "\\$<")
      # Only when it is evaluated does it show which words are caches, and which are empty.
      get_property(names GLOBAL PROPERTY BMI_REPLACES)
      set(own BMI_OWN_${language}_LAUNCHER)
      set_property(TARGET ${target} PROPERTY ${own} "${words}")
      set(words "$<TARGET_GENEX_EVAL:${target},$<TARGET_PROPERTY:${target},${own}>>")
      set(words "$<JOIN:$<FILTER:${words},EXCLUDE,^([^=]*/)?${names}$>;${BMI_PROGRAM},;>")
    else()
      list(APPEND words "${BMI_PROGRAM}")
    endif()
    set_property(TARGET ${target} PROPERTY ${language}_COMPILER_LAUNCHER "${words}")
  endforeach()
endfunction()

# Sets `languages` and `compilers` to those of the directory that bmi can serve, and warns of others.
function(bmi_find_compilers directory)
  get_property(names GLOBAL PROPERTY BMI_REPLACES)
  set(languages "")
  set(compilers "")
  foreach(language C CXX)
    foreach(part COMPILER COMPILER_ID COMPILER_ARG1 COMPILER_FRONTEND_VARIANT)
      get_directory_property(${part} DIRECTORY "${directory}" DEFINITION CMAKE_${language}_${part})
    endforeach()
    if(NOT COMPILER_ID)
      continue()
    endif()
    if(NOT COMPILER_ID MATCHES "GNU|Clang|LLVM" OR COMPILER_FRONTEND_VARIANT STREQUAL "MSVC")
      bmi_say(WARNING "bmi is off for ${COMPILER}, since it knows only GCC and Clang.")
    elseif(COMPILER_ARG1 MATCHES "^ *[^ @-]" AND NOT COMPILER MATCHES "/${names}$")
      bmi_say(WARNING "bmi is off for ${COMPILER}${COMPILER_ARG1}, since its first word is not the "
        "compiler. Move the words before the compiler to CMAKE_${language}_COMPILER_LAUNCHER.")
    else()
      list(APPEND languages ${language})
      list(APPEND compilers "${COMPILER}")
    endif()
  endforeach()
  set(languages "${languages}" PARENT_SCOPE)
  set(compilers "${compilers}" PARENT_SCOPE)
endfunction()

# CMake adds targets as it generates: for `import std`, for compiles that make only a BMI, and to
# verify headers. Only a directory's rule reaches them, and some have a launcher or lint hooks. So
# the rule is a script, which puts bmi in its place in the command.
function(bmi_write_script path)
  get_property(names GLOBAL PROPERTY BMI_REPLACES)
  file(CONFIGURE OUTPUT "${path}" @ONLY CONTENT [=[
# sh THIS BMI COMPILER OTHER_COMPILER COMMAND...
bmi=$1 first=$2 second=$3 placed= linting=
shift 3
case $1 in "$bmi") exec "$@" ;; "$first" | "$second") exec "$bmi" "$@" ;; esac
is_cache() { case ${1##*/} in @names@ true ;; *) false ;; esac; }
for word; do
  shift
  case $placed$linting$word in
  __run_co_compile) linting=lint: ;;
  lint:--launcher=*)
    rest="${word#*=};" word=--launcher=
    while [ -n "$rest" ]; do
      is_cache "${rest%%;*}" || word="$word${rest%%;*};"
      rest=${rest#*;}
    done
    word=$word$bmi placed=done: ;;
  lint:--) set -- "$@" "--launcher=$bmi"; placed=done: ;;
  -format=p1689) placed=done: ;;
  "$first" | "$second") set -- "$@" "$bmi"; placed=done: ;;
  done:* | lint:*) ;;
  *) ! is_cache "$word" || continue ;;
  esac
  set -- "$@" "$word"
done
exec "$@"
]=])
endfunction()

# A directory's rule is inherited, so it changes after all that lies below it.
function(bmi_join_directory directory script)
  bmi_find_compilers("${directory}")
  get_property(targets DIRECTORY "${directory}" PROPERTY BUILDSYSTEM_TARGETS)
  foreach(target IN LISTS targets)
    get_property(type TARGET ${target} PROPERTY TYPE)
    if(languages AND NOT type MATCHES "UTILITY|INTERFACE_LIBRARY")
      bmi_join_target(${target})
    endif()
  endforeach()
  get_property(children DIRECTORY "${directory}" PROPERTY SUBDIRECTORIES)
  foreach(child IN LISTS children)
    bmi_join_directory("${child}" "${script}")
  endforeach()

  get_property(rule DIRECTORY "${directory}" PROPERTY RULE_LAUNCH_COMPILE)
  bmi_drop_caches_from_rule(rule)
  get_directory_property(words DIRECTORY "${directory}" DEFINITION CMAKE_CXX_COMPILER_LAUNCHER)
  bmi_drop_caches_from_list(words)
  if(compilers)
    bmi_can_follow(follows "${rule}" "${words}")
  endif()
  if(compilers AND follows)
    list(GET compilers 0 first)
    list(GET compilers -1 second)
    string(STRIP "${rule} sh \"${script}\" \"${BMI_PROGRAM}\" \"${first}\" \"${second}\"" rule)
    set_property(DIRECTORY "${directory}" PROPERTY RULE_LAUNCH_COMPILE "${rule}")
  endif()
endfunction()

# Waits for the project's own deferred calls, but not for ever, since one of them may wait too.
function(bmi_join turns)
  cmake_language(DEFER GET_CALL_IDS later)
  if(later AND turns GREATER 0)
    math(EXPR turns "${turns} - 1")
    cmake_language(EVAL CODE "cmake_language(DEFER CALL bmi_join ${turns})")
  else()
    set(script "${CMAKE_BINARY_DIR}/CMakeFiles/bmi-launch.sh")
    bmi_write_script("${script}")
    bmi_join_directory("${CMAKE_SOURCE_DIR}" "${script}")
  endif()
endfunction()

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

get_property(bmi_deferred GLOBAL PROPERTY BMI_DEFERRED)
if(NOT bmi_deferred)
  set_property(GLOBAL PROPERTY BMI_DEFERRED TRUE)
  cmake_language(DEFER DIRECTORY "${CMAKE_SOURCE_DIR}" CALL bmi_join 100)
endif()
unset(bmi_deferred)

cmake_policy(POP)
