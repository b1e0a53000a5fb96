// An OpenGL 3.3 core context that needs no display. Everything else in this folder runs on the
// thread that opened it, while it is open.
#pragma once

#include "core/error.h"

enum { DEVICE_AUTO = -1 }; // the first that works; GPUs come before software

typedef struct {
    void *display, *context; // EGL's
    int number;
    char description[512]; // the renderer and its OpenGL version
} Device;

// Devices are numbered from 0. Not every one need work.
int device_count(void);

// Success must be followed by device_close().
bool device_open(Device *device, int number, Error *error);
void device_close(Device *device);

// Fails if any OpenGL call has, since the last check. `doing` completes "while ...".
bool device_check(const char *doing, Error *error);
