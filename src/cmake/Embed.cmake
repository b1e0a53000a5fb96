# Builds text files into a target: NAME.EXT becomes the C string NAME_EXT.
function(taa_embed target)
    foreach(file IN LISTS ARGN)
        get_filename_component(source ${file} ABSOLUTE)
        get_filename_component(name ${file} NAME)
        set(script ${CMAKE_CURRENT_FUNCTION_LIST_FILE})
        add_custom_command(OUTPUT ${name}.c DEPENDS ${source} ${script} VERBATIM
                           COMMAND ${CMAKE_COMMAND} -DSOURCE=${source} -DOUTPUT=${name}.c
                                   -P ${script})
        target_sources(${target} PRIVATE ${name}.c)
    endforeach()
endfunction()

# The build runs this same file as a script, to convert each one.
if(CMAKE_SCRIPT_MODE_FILE)
    get_filename_component(name ${SOURCE} NAME)
    string(MAKE_C_IDENTIFIER ${name} symbol)
    file(READ ${SOURCE} hex HEX)
    string(REGEX REPLACE "(..)" "'\\\\x\\1'," bytes ${hex})
    file(WRITE ${OUTPUT} "const char ${symbol}[] = {${bytes}0};\n")
endif()
