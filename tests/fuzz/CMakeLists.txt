# Each parser's properties (parser.h) make a seeded test and, with TAA_FUZZ, a libFuzzer target.

# taa-resolve without its main(), for the option table.
get_target_property(program_sources taa-resolve SOURCES)
get_target_property(program_libraries taa-resolve LINK_LIBRARIES)
list(REMOVE_ITEM program_sources main.c)
list(TRANSFORM program_sources PREPEND ${PROJECT_SOURCE_DIR}/src/cli/)
add_library(test_program STATIC ${program_sources})
target_link_libraries(test_program PUBLIC ${program_libraries})

function(taa_add_parser name library)
    add_executable(test_properties_${name} seeded.c ${name}.c)
    target_link_libraries(test_properties_${name} PRIVATE test_support ${library})
    add_test(NAME properties_${name} COMMAND test_properties_${name})
    if(TAA_FUZZ)
        add_executable(fuzz_${name} fuzzer.c ${name}.c)
        target_link_libraries(fuzz_${name} PRIVATE test_support ${library} -fsanitize=fuzzer)
        add_dependencies(fuzz_${name} test_properties_${name})
    endif()
endfunction()

taa_add_parser(pattern taa_sequence)
taa_add_parser(range taa_sequence)
taa_add_parser(option_value test_program)
taa_add_parser(jitter_file taa_io)
