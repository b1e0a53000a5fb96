// What reading a frame found out, besides the Frame and its Metadata.
#pragma once

#include "io/read/conventions.h"

// FrameInfo has bit 1 << note for each that applies, to be said once after the depth file's name.
typedef enum { NOTE_NO_DEPTH, NOTE_NO_BLENDER_DEPTH, NOTE_NUKE_DEPTH, NOTE_COUNT } ReadNote;
extern const char *const read_note_texts[NOTE_COUNT];

// FrameInfo has bit 1 << warning for each that applies. It is for the caller to say each once.
typedef enum { WARNING_LOSSY_VELOCITY, WARNING_COARSE_VELOCITY, WARNING_COUNT } ReadWarning;
// The cause and the way out, for after the name of the velocity's file.
extern const char *const read_warning_texts[WARNING_COUNT];

// The unjittered camera. The matrices multiply row vectors.
typedef struct {
    bool is_known;
    float world_to_ndc[4][4];
    bool has_world_to_camera;
    float world_to_camera[4][4];
    Window display_window;
} FrameCamera;

typedef enum {
    VELOCITY_STORED,       // every pixel has its own
    VELOCITY_WHERE_MOVING, // those where `moving` is 0 take the camera's
    VELOCITY_FROM_CAMERA,  // there are no velocity channels
    VELOCITY_FROM_FORWARD, // there are only forward vectors, so the frame before has it
    VELOCITY_NONE,         // there is nothing to tell it from, so it is zero
} VelocityOrigin;

enum { PICKED_TEXT_BYTES = 320 };

// A zeroed FrameInfo is empty and valid. It owns its plane.
typedef struct {
    int64_t repaired_count; // values that were NaN or infinite, and have been replaced
    unsigned warnings, notes;
    Source source;                              // as given or recognised; never SOURCE_AUTO
    Conventions conventions;                    // complete
    char picked[PASS_COUNT][PICKED_TEXT_BYTES]; // the channels read, for people; empty if none
    VelocityOrigin velocity_origin;
    bool velocity_has_jitter; // the frame's velocity still contains it
    FrameCamera camera;
    bool background_lacks_vectors; // some of it, and its motion is to be found otherwise
    bool background_takes_camera;  // there
    Plane moving; // for that, and VELOCITY_WHERE_MOVING: 0 where the velocity is the camera's
    bool may_lack_lens_change; // its vectors (lens_change.h)
} FrameInfo;

void frame_info_free(FrameInfo *info);
