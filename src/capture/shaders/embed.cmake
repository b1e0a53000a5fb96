# cmake -DSOURCE=NAME.glsl -DOUTPUT=FILE.c -P embed.cmake defines the string NAME_glsl.
get_filename_component(name ${SOURCE} NAME_WE)
file(READ ${SOURCE} hex HEX)
string(REGEX REPLACE "(..)" "0x\\1," bytes ${hex})
file(WRITE ${OUTPUT} "const char ${name}_glsl[] = {${bytes}0};\n")
