add_library(taa_measure STATIC cut.c fit.c jitter_search.c sketch.c velocity_search.c warp.c)
target_link_libraries(taa_measure PUBLIC taa_io)
