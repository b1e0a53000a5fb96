#include "pipeline/overwrite.h"

#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

// What all the names of one file have in common.
typedef struct {
    dev_t device;
    ino_t inode;
    int frame;
} FileIdentity;

static int compare_identities(const void *a, const void *b)
{
    const FileIdentity *left = a, *right = b;
    if (left->device != right->device)
        return left->device < right->device ? -1 : 1;
    return (left->inode > right->inode) - (left->inode < right->inode);
}

// Where a path will lead once its missing folders are made: "new/../in.exr" is then "in.exr".
static Path without_detours(const char *path)
{
    Path direct = {0};
    size_t length = 0;
    int missing_depth = 0; // how many of the folders at the end of `direct` are yet to be made
    while (*path) {
        size_t size = strcspn(path, "/");
        size += path[size] == '/';
        if (missing_depth > 0 && strncmp(path, "../", 3) == 0) {
            direct.text[length - 1] = '\0';
            length = (size_t)path_folder_length(direct.text);
            direct.text[length] = '\0';
            missing_depth--;
        } else if (missing_depth == 0 || (path[0] != '/' && strncmp(path, "./", 2) != 0)) {
            memcpy(direct.text + length, path, size);
            length += size;
            direct.text[length] = '\0';
            missing_depth += access(direct.text, F_OK) != 0;
        }
        path += size;
    }
    return direct;
}

static bool identify(const Path *path, int frame, FileIdentity *identity)
{
    struct stat status;
    if (stat(path->text, &status) != 0)
        return false;
    *identity = (FileIdentity){status.st_dev, status.st_ino, frame};
    return true;
}

// Returns how many it could identify, in the order of compare_identities().
static size_t identify_inputs(const Sequence *input, FileIdentity *identities)
{
    size_t count = 0;
    for (int i = 0; i < input->count; i++) {
        const Path path = pattern_path(&input->pattern, input->frames[i]);
        count += identify(&path, input->frames[i], &identities[count]);
    }
    qsort(identities, count, sizeof *identities, compare_identities);
    return count;
}

static bool check_output(const Path *path, const Pattern *input, const FileIdentity *inputs,
                         size_t input_count, Error *error)
{
    const Path direct = without_detours(path->text);
    FileIdentity existing;
    if (!identify(&direct, 0, &existing))
        return true;
    const FileIdentity *same =
        bsearch(&existing, inputs, input_count, sizeof *inputs, compare_identities);
    if (!same)
        return true;
    const Path input_path = pattern_path(input, same->frame);
    return error_misuse(error,
                        "the output %s is the same file as the input %s; give the output "
                        "another name or folder",
                        path->text, input_path.text);
}

bool overwrite_check(const Sequence *input, const Pattern *output, const Plan *plan, Error *error)
{
    if (!pattern_is_numbered(output) && plan->written_count > 1)
        return error_misuse(error,
                            "the output %s has no frame number, but there are %d frames to write; "
                            "put %%04d or #### in its name, or choose one with --frames",
                            output->literal.text, plan->written_count);

    FileIdentity *inputs = allocate((size_t)input->count, sizeof *inputs, error);
    if (!inputs)
        return false;
    const size_t input_count = identify_inputs(input, inputs);
    bool safe = true;
    for (int i = 0; safe && i < plan->step_count; i++) {
        const Path path = pattern_path(output, plan->steps[i].frame);
        if (plan->steps[i].written)
            safe = check_output(&path, &input->pattern, inputs, input_count, error);
    }
    free(inputs);
    return safe;
}
