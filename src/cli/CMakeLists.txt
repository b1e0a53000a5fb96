# What any of the project's programs needs; it knows nothing of resolving.
add_library(taa_cli STATIC command_line.c console.c help.c option.c option_types.c options.c
                           program.c sequence_types.c)
target_link_libraries(taa_cli PUBLIC taa_io taa_sequence)

# All of taa-resolve but its main(), for the benchmark and the fuzzers.
add_library(taa_resolve_cli STATIC combinations.c idle_stages.c input_advice.c inspect.c
                                   resolve_options.c resolve_types.c results.c settings_file.c
                                   stats.c sweep.c table.c)
target_link_libraries(taa_resolve_cli PUBLIC taa_cli taa_pipeline)

add_executable(taa-resolve main.c)
target_link_libraries(taa-resolve PRIVATE taa_resolve_cli)
set_target_properties(taa-resolve PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
