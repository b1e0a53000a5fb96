file(GLOB sources CONFIGURE_DEPENDS *.c history/*.c motion/*.c network/fixed_point.c
     network/weights/*.c offline/*.c post/*.c)
add_library(taa_resolve STATIC ${sources})
file(GLOB kernels CONFIGURE_DEPENDS */kernels/*.c)
taa_add_kernels(taa_resolve ${kernels} network/byte_infer.c network/infer.c)
target_link_libraries(taa_resolve PUBLIC taa_core)
