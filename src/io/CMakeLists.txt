option(TAA_LIBDEFLATE "Read ZIP chunks with libdeflate, where it is found, instead of zlib" ON)
option(TAA_ISAL "Write ZIP chunks with ISA-L, where it is found, instead of zlib" ON)

find_package(OpenEXR 3.1 CONFIG REQUIRED)
find_package(PNG REQUIRED)
find_package(ZLIB REQUIRED)

add_library(taa_io STATIC
    atomic_file.c buffer.c exr_attributes.c exr_core.c exr_decoder.c exr_encoder.c exr_input.c
    first_error.c frame_reader.c image_writer.c metadata.c output_params.c png_encoder.c repair.c
    row_kernels.c zip_codec.c)
taa_add_kernels(taa_io kernels/rows.c)
target_link_libraries(taa_io PUBLIC taa_core PRIVATE OpenEXR::OpenEXRCore PNG::PNG ZLIB::ZLIB)

# Links a faster stand-in for zlib and defines HAVE_<name>, if it is wanted and installed.
function(taa_use_codec name header library package)
    if(NOT TAA_${name})
        return()
    endif()
    find_path(${name}_INCLUDE_DIR ${header})
    find_library(${name}_LIBRARY ${library})
    if(${name}_INCLUDE_DIR AND ${name}_LIBRARY)
        target_compile_definitions(taa_io PRIVATE HAVE_${name})
        target_include_directories(taa_io SYSTEM PRIVATE ${${name}_INCLUDE_DIR})
        target_link_libraries(taa_io PRIVATE ${${name}_LIBRARY})
    else()
        message(STATUS "${package} was not found: ZIP compression falls back to the slower zlib")
    endif()
endfunction()

taa_use_codec(LIBDEFLATE libdeflate.h deflate libdeflate-dev)
taa_use_codec(ISAL isa-l/igzip_lib.h isal libisal-dev)
