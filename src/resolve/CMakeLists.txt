add_library(taa_resolve STATIC finish.c history.c kernels.c params.c reconstruction.c resolver.c)
taa_add_kernels(taa_resolve kernels/fxaa.c kernels/history.c kernels/sharpen.c)
target_link_libraries(taa_resolve PUBLIC taa_core)
