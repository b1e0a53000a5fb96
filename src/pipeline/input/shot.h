// A shot as found on disk, and the plan for going through it: all that can be known and checked
// without reading a frame. It does not change once the stages start, so any thread may read it.
#pragma once

#include "io/jitter/jitter_file.h"
#include "pipeline/input/input_params.h"

enum { FILES_COLOUR, FILES_DEPTH, FILES_VELOCITY, FILES_COUNT };

// A zeroed Shot is empty and valid.
typedef struct Shot {
    InputParams params;          // with what a sidecar adds to them
    Sequence files[FILES_COUNT]; // empty for a pass that is in the colour's files
    JitterFile *jitter_file;     // or NULL
    Plan plan;
} Shot;

// Fails if any planned frame lacks a file or a line of the jitter list. Free the shot even then.
bool shot_open(Shot *shot, const InputParams *params, FrameWindow window, Error *error);
void shot_free(Shot *shot);

// The colour's file for the plan's first step, and its shape.
Path shot_first_path(const Shot *shot);
typedef struct {
    Window data, display; // of the first part
    int channel_count;    // of all parts
    bool varies;          // from frame to frame
} FileShape;
bool shot_read_first_shape(const Shot *shot, FileShape *shape, Error *error);
// Large enough for every planned frame that can be read; false if the first cannot.
bool shot_read_largest_shape(const Shot *shot, FileShape *shape);

// Whether the frame has all its files and its jitter line, as every planned frame does.
bool shot_has_frame(const Shot *shot, int frame);

// How many frames this one comes after the folder's first.
int64_t shot_step(const Shot *shot, int frame);

// Whether the user or a sidecar says that the frame starts a new shot.
bool shot_declares_cut(const Shot *shot, int frame);

// Replaces the jitter that was read with the chosen one, for a frame that the shot has.
void shot_choose_jitter(const Shot *shot, int number, Frame *frame);
