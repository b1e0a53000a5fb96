# Naming and finding frames, apart from the rest, for programs that resolve nothing.
add_library(taa_sequence STATIC pattern.c range.c sequence.c similar.c)
target_link_libraries(taa_sequence PUBLIC taa_core)

add_library(taa_pipeline STATIC frame_stream.c input_params.c inspection.c job.c listener.c
                                overwrite.c plan.c read_ahead.c shot.c write_behind.c)
target_link_libraries(taa_pipeline PUBLIC taa_sequence taa_io taa_measure taa_resolve)
