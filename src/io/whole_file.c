#include "io/whole_file.h"

#include "io/exr_core.h"
#include "io/exr_input.h"

#include <stdio.h>
#include <string.h>
#include <sys/stat.h>

// Zero for anything but a regular file.
static uint64_t size_of_file(const char *path)
{
    struct stat status;
    return stat(path, &status) == 0 && S_ISREG(status.st_mode) ? (uint64_t)status.st_size : 0;
}

static bool part_is_whole(const ExrInput *input, int index, uint64_t file_bytes)
{
    const ExrPart *part = &input->parts[index];
    Error unused;
    if (part->is_tiled || !exr_part_check(part, &unused))
        return false;
    for (int y = 0; y < part->data_window.height; y += part->chunk_height) {
        exr_chunk_info_t chunk;
        if (exr_read_scanline_chunk_info(input->context, index, part->data_window.y + y, &chunk) !=
                EXR_ERR_SUCCESS ||
            chunk.packed_size == 0 || chunk.data_offset + chunk.packed_size > file_bytes)
            return false;
    }
    return true;
}

bool exr_file_is_whole(const char *path, Metadata *metadata)
{
    const uint64_t file_bytes = size_of_file(path);
    ExrInput input;
    Error unused;
    if (file_bytes == 0 || !exr_input_open(&input, path, &unused))
        return false;
    bool is_whole = exr_input_metadata(&input, 0, metadata, &unused);
    for (int i = 0; is_whole && i < input.part_count; i++)
        is_whole = part_is_whole(&input, i, file_bytes);
    exr_input_close(&input);
    return is_whole;
}

enum { PNG_MARK_BYTES = 8 };

static bool reads_as(FILE *file, const char mark[PNG_MARK_BYTES])
{
    char found[PNG_MARK_BYTES];
    return fread(found, sizeof found, 1, file) == 1 && memcmp(found, mark, sizeof found) == 0;
}

bool png_file_is_whole(const char *path)
{
    FILE *file = size_of_file(path) > 0 ? fopen(path, "rbe") : NULL;
    if (!file)
        return false;
    const bool is_whole = reads_as(file, "\x89PNG\r\n\x1a\n") &&
                          fseek(file, -PNG_MARK_BYTES, SEEK_END) == 0 &&
                          reads_as(file, "IEND\xae\x42\x60\x82");
    fclose(file);
    return is_whole;
}
