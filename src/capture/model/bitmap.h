// Decodes the PNG and JPEG pictures that models use as textures. Any thread may use it.
#pragma once

#include "capture/scene.h"

// Each fills a zeroed texture, whose `rgba` the caller frees even after a failure. The format is
// told from the bytes. An error gives only the cause.
bool bitmap_decode(const uint8_t *bytes, size_t byte_count, Texture *texture, Error *error);
bool bitmap_read(const char *path, Texture *texture, Error *error);
