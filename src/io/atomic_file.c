#include "io/atomic_file.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <time.h>
#include <unistd.h>

enum {
    KEPT_NAME_BYTES = 128,   // of the real name in the hidden one, which must also fit NAME_MAX
    HIDDEN_EXTRA_BYTES = 64, // room for the rest of it
    NAME_ATTEMPTS = 100,
};

static bool fail(Error *error, const char *action, int cause)
{
    const bool is_full = cause == ENOSPC || cause == EDQUOT || cause == EFBIG;
    return error_fail(error, "cannot %s: %s; %s", action, strerror(cause),
                      is_full ? "free some space or write elsewhere"
                              : "check the output path and its permissions");
}

// Those of the path's folders that are missing. Other processes may be making them too.
static bool make_folders(char *path, Error *error)
{
    for (char *slash = strchr(path + 1, '/'); slash; slash = strchr(slash + 1, '/')) {
        *slash = '\0';
        const int cause = mkdir(path, 0777) == 0 ? 0 : errno;
        const bool exists = cause == 0 || access(path, F_OK) == 0;
        *slash = '/';
        if (!exists)
            return fail(error, "make its folder", cause);
    }
    return true;
}

// Process numbers repeat across the machines that share a folder; the clock tells them apart.
static void choose_hidden_path(AtomicFile *file, size_t capacity)
{
    const char *slash = strrchr(file->path, '/');
    const char *name = slash ? slash + 1 : file->path;
    int kept_bytes = (int)strnlen(name, KEPT_NAME_BYTES);
    while (kept_bytes > 0 && (name[kept_bytes] & 0xc0) == 0x80) // within a UTF-8 character
        kept_bytes--;
    struct timespec now;
    clock_gettime(CLOCK_REALTIME, &now);
    snprintf(file->hidden_path, capacity, "%.*s.%.*s.%x-%lx.tmp", (int)(name - file->path),
             file->path, kept_bytes, name, (unsigned)getpid(), (unsigned long)now.tv_nsec);
}

// Not mkstemp(), whose files ignore the umask and the folder's default permissions.
static bool create_hidden(AtomicFile *file, size_t capacity, Error *error)
{
    int cause = EEXIST;
    for (int i = 0; i < NAME_ATTEMPTS && (cause == EEXIST || cause == ENOENT); i++) {
        choose_hidden_path(file, capacity);
        if (cause == ENOENT && !make_folders(file->hidden_path, error))
            return false;
        file->descriptor = open(file->hidden_path, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0666);
        if (file->descriptor >= 0)
            return true;
        cause = errno;
    }
    return fail(error, "create the file", cause);
}

bool atomic_file_open(AtomicFile *file, const char *path, Error *error)
{
    struct stat status;
    if (stat(path, &status) == 0 && !S_ISREG(status.st_mode))
        return error_fail(error, "is a folder or a special file; choose another output name");
    const size_t capacity = strlen(path) + HIDDEN_EXTRA_BYTES;
    *file = (AtomicFile){.path = path, .hidden_path = allocate(capacity, 1, error)};
    if (file->hidden_path && create_hidden(file, capacity, error))
        return true;
    free(file->hidden_path);
    return false;
}

bool atomic_file_write_at(AtomicFile *file, uint64_t offset, const void *bytes, size_t count,
                          Error *error)
{
    for (size_t done = 0; done < count;) {
        const ssize_t written = pwrite(file->descriptor, (const char *)bytes + done, count - done,
                                       (off_t)(offset + done));
        if (written > 0)
            done += (size_t)written;
        else if (written == 0 || errno != EINTR)
            return fail(error, "write", written == 0 ? ENOSPC : errno);
    }
    if (offset + count > file->size)
        file->size = offset + count;
    return true;
}

bool atomic_file_append(AtomicFile *file, const void *bytes, size_t count, Error *error)
{
    return atomic_file_write_at(file, file->size, bytes, count, error);
}

bool atomic_file_close(AtomicFile *file, bool is_whole, Error *error)
{
    // A network file system may report a failed write no sooner than this.
    if (close(file->descriptor) != 0 && is_whole)
        is_whole = fail(error, "write", errno);
    if (is_whole && rename(file->hidden_path, file->path) != 0)
        is_whole = fail(error, "give the finished file its name", errno);
    if (!is_whole)
        unlink(file->hidden_path);
    free(file->hidden_path);
    *file = (AtomicFile){.descriptor = -1};
    return is_whole;
}
