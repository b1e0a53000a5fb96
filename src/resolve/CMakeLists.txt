add_library(taa_resolve STATIC context.c finish.c history.c history_mode.c kernels.c params.c
            prefilter.c reconstruction.c resolver.c shake.c)
taa_add_kernels(taa_resolve kernels/blend.c kernels/fxaa.c kernels/history.c kernels/layers.c
                kernels/reproject.c kernels/resample.c kernels/sharpen.c)
target_link_libraries(taa_resolve PUBLIC taa_core)
