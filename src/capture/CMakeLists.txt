option(TAA_CAPTURE "Build taa-capture, where its libraries are found" ON)
option(TAA_ASSIMP "Let taa-capture read models, where assimp is found" ON)
if(NOT TAA_CAPTURE)
    return()
endif()

find_package(PkgConfig QUIET)
if(PKG_CONFIG_FOUND)
    pkg_check_modules(CAPTURE_GL QUIET IMPORTED_TARGET GLOBAL epoxy egl)
    pkg_check_modules(CGLM QUIET cglm)
endif()
if(NOT CAPTURE_GL_FOUND OR NOT CGLM_FOUND)
    message(STATUS "taa-capture is not built: it needs pkg-config, libegl-dev, libepoxy-dev and "
                   "libcglm-dev")
    return()
endif()

# Scenes, which know nothing of OpenGL. Only cglm's inline functions are used; without its
# alignment they work on memory from malloc().
file(GLOB scene_sources CONFIGURE_DEPENDS scenes/*.c)
add_library(taa_capture STATIC pixel_filter.c scene.c view.c ${scene_sources})
target_include_directories(taa_capture SYSTEM PUBLIC ${CGLM_INCLUDE_DIRS})
target_compile_definitions(taa_capture PUBLIC CGLM_ALL_UNALIGNED)
target_link_libraries(taa_capture PUBLIC taa_core)

if(TAA_ASSIMP)
    add_subdirectory(model)
endif()

add_executable(taa-capture capture.c capture_options.c frame_files.c main.c gl/assets.c gl/device.c
                           gl/programs.c gl/renderer.c gl/targets.c gl/uniforms.c)
target_link_libraries(taa-capture PRIVATE taa_capture taa_cli taa_io PkgConfig::CAPTURE_GL)
set_target_properties(taa-capture PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})

file(GLOB shaders CONFIGURE_DEPENDS shaders/*.glsl)
taa_embed(taa-capture ${shaders})
