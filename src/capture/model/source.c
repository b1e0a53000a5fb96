#include "capture/model/source.h"

#include <assimp/cimport.h>
#include <assimp/postprocess.h>
#include <errno.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>
#include <strings.h>
#include <sys/stat.h>
#include <unistd.h>

// Vertices are not joined, as assimp's fixed tolerance would collapse a tiny model.
static const unsigned import_steps = aiProcess_ValidateDataStructure | aiProcess_Triangulate;

// assimp reads dozens of other formats, but many of its readers crash on a damaged file.
static bool has_known_extension(const char *path)
{
    static const char *const extensions[] = {".gltf", ".glb", ".obj"};
    const char *extension = strrchr(path, '.');
    for (int i = 0; extension && i < COUNT_OF(extensions); i++)
        if (strcasecmp(extension, extensions[i]) == 0)
            return true;
    return false;
}

static bool check_file(const char *path, Error *error)
{
    struct stat status;
    if (stat(path, &status) != 0 || access(path, R_OK) != 0)
        return error_fail(error, "cannot be opened (%s); check the path", strerror(errno));
    if (!S_ISREG(status.st_mode) || !has_known_extension(path))
        return error_fail(error, "is not a .gltf, .glb or .obj file; export the model as one");
    if (status.st_size == 0)
        return error_fail(error, "the file is empty; export the model again");
    return true;
}

// Losses that assimp reports only in its log.
static void heed_log_line(const char *line, char *source)
{
    static const struct {
        const char *logged, *warning;
    } losses[] = {
        {"Unable to locate material file",
         "a material file that it names is missing; put the .mtl file beside the model"},
        {"out-of-range indices",
         "faces whose vertices do not exist are left out; export the model again"},
    };
    for (int i = 0; i < COUNT_OF(losses); i++)
        if (strstr(line, losses[i].logged))
            source_warn((const ModelSource *)source, "%s", losses[i].warning);
}

bool source_open(ModelSource *source, const char *path, ModelListener listener, Error *error)
{
    *source = (ModelSource){.path = path, .listener = listener};
    if (!check_file(path, error))
        return false;
    const struct aiLogStream log = {heed_log_line, (char *)source};
    aiAttachLogStream(&log);
    source->file = aiImportFile(path, import_steps);
    aiDetachLogStream(&log);
    if (!source->file || !source->file->mRootNode) {
        const char *cause = source->file ? "it has no scene" : aiGetErrorString();
        return error_fail(error, "cannot be read as a model (%.*s); export it again",
                          (int)strcspn(cause, "\n"), cause);
    }
    return true;
}

void source_close(ModelSource *source)
{
    aiReleaseImport(source->file);
    *source = (ModelSource){0};
}

void source_warn(const ModelSource *source, const char *format, ...)
{
    char detail[2048], text[4096];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(detail, sizeof detail, format, arguments);
    va_end(arguments);
    snprintf(text, sizeof text, "%s: %s", source->path, detail);
    if (source->listener.warn)
        source->listener.warn(source->listener.context, text);
}
