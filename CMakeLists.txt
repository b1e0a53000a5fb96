cmake_minimum_required(VERSION 3.18)
project(taa-resolve VERSION 1.0.0 LANGUAGES C
        DESCRIPTION "Temporal anti-aliasing for rendered EXR sequences")

option(TAA_WERROR "Treat compiler warnings as errors" OFF)
option(TAA_SANITIZE "Build with AddressSanitizer and UndefinedBehaviorSanitizer" OFF)
option(TAA_FUZZ "Build the libFuzzer targets; needs clang" OFF)
option(TAA_TESTS "Build the tests, where their libraries are found" ON)

if(NOT CMAKE_BUILD_TYPE AND NOT CMAKE_CONFIGURATION_TYPES)
    set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
endif()
set(CMAKE_C_STANDARD 11)
set(CMAKE_C_STANDARD_REQUIRED ON)
set(CMAKE_C_EXTENSIONS OFF)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)

# A fused multiply-add rounds differently, and pixels must not depend on the CPU.
add_compile_options(-ffp-contract=off -fno-math-errno)
add_compile_options(-Wall -Wextra -Wshadow -Wformat=2 -Wvla
                    "$<$<COMPILE_LANGUAGE:C>:-Wstrict-prototypes;-Wmissing-prototypes>")
add_compile_definitions(_GNU_SOURCE _FILE_OFFSET_BITS=64 TAA_VERSION="${PROJECT_VERSION}")
include_directories(src)
if(TAA_WERROR)
    add_compile_options(-Werror)
endif()
if(TAA_SANITIZE)
    add_compile_options(-fsanitize=address,undefined -fno-sanitize-recover=all
                        -fno-omit-frame-pointer)
    add_link_options(-fsanitize=address,undefined)
endif()
if(TAA_FUZZ)
    add_compile_options($<$<COMPILE_LANGUAGE:C>:-fsanitize=fuzzer-no-link>)
endif()

include(src/cmake/Kernels.cmake)
add_subdirectory(src/core)
add_subdirectory(src/resolve)
add_subdirectory(src/io)
add_subdirectory(src/measure)
add_subdirectory(src/pipeline)
add_subdirectory(src/cli)
add_subdirectory(src/capture)
add_subdirectory(src/scripts)

if(TAA_TESTS)
    enable_testing()
    add_subdirectory(tests)
endif()
