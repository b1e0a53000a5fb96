# Each parser's properties (parser.h) make a seeded test and, with TAA_FUZZ, a libFuzzer target.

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
taa_add_parser(option_value taa_resolve_cli)
taa_add_parser(jitter_file taa_io)
