# unit/FOLDER/test_*.c are cmocka programs for src/FOLDER; e2e/test_*.py drive the built programs.
find_library(CMOCKA_LIBRARY cmocka)
find_path(CMOCKA_INCLUDE_DIR cmocka.h)
if(NOT CMOCKA_LIBRARY OR NOT CMOCKA_INCLUDE_DIR)
    message(STATUS "cmocka (libcmocka-dev) was not found: the tests are not built")
    return()
endif()

# Callbacks, cmocka's among them, and scenes have arguments and fields that most tests do not use.
add_compile_options(-Wno-unused-parameter -Wno-missing-field-initializers)

file(GLOB support_sources CONFIGURE_DEPENDS support/*.c)
add_library(test_support STATIC ${support_sources})
target_include_directories(test_support PUBLIC . ${CMOCKA_INCLUDE_DIR})
target_link_libraries(test_support PUBLIC taa_core ${CMOCKA_LIBRARY})

file(GLOB unit_tests CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} unit/*/test_*.c)
foreach(source IN LISTS unit_tests)
    string(REGEX MATCH "unit/(.*)/test_(.*)\\.c" matched ${source})
    set(folder ${CMAKE_MATCH_1})
    set(name ${CMAKE_MATCH_1}_${CMAKE_MATCH_2})
    if(TARGET taa_${folder})
        add_executable(test_${name} ${source})
        target_link_libraries(test_${name} PRIVATE test_support taa_${folder})
        add_test(NAME ${name} COMMAND test_${name})
    endif()
endforeach()

add_subdirectory(fuzz)

# Debian's OpenImageIO bindings belong to the system's Python, which need not be first on PATH.
find_program(TAA_PYTHON python3 HINTS /usr/bin)
set(pytest ${TAA_PYTHON} -B -m pytest -q -rs -p no:cacheprovider)
if(TAA_SANITIZE)
    list(APPEND pytest -m "representative or not renders")
endif()
# pytest's last line, if nothing failed and either all tests or all of Blender's were skipped.
set(skipped "\n[0-9]+ skipped(, [0-9]+ deselected)? in "
            "blender is not installed\n[0-9]+ passed, [0-9]+ skipped in ")
file(GLOB e2e_tests CONFIGURE_DEPENDS e2e/test_*.py)
foreach(script IN LISTS e2e_tests)
    string(REGEX REPLACE ".*/test_(.*)\\.py" "e2e_\\1" name ${script})
    add_test(NAME ${name} COMMAND ${pytest} ${script})
    set_tests_properties(${name} PROPERTIES ENVIRONMENT TAA_BUILD_DIR=${PROJECT_BINARY_DIR}
                                            SKIP_REGULAR_EXPRESSION "${skipped}")
endforeach()
