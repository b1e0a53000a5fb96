// Tells which body of one frame is which of the next, so that their motions can be chained.
#pragma once

#include "resolve/offline/kept_frame.h"

// `probes` are those that the later frame's bodies were found with. Both frames are labelled.
void link_bodies(KeptFrame *before, KeptFrame *now, BodyProbes *probes);

// A body's whole way between a frame and the centre, whose picture is being made.
typedef struct {
    int body; // that it is at the end; NO_BODY if the way is broken anywhere
    RigidMotion motion;
    bool splits;      // anywhere on the way
    bool is_in_doubt; // it joins a body that then splits, and may not stay with the greater part
} BodyPath;

// The paths to the centre. `nearer` has those of the frame that the links lead to, and is NULL if
// that is the centre.
void extend_body_paths(const BodyLink links[MAX_BODIES], const BodyPath *nearer,
                       BodyPath paths[MAX_BODIES]);
// The paths from the centre. `known` has those to the frame that the links are of, and is NULL if
// that is the centre. They are never in doubt: depth tells where they go wrong.
void lead_body_paths_on(const BodyPath *known, const BodyLink links[MAX_BODIES],
                        BodyPath paths[MAX_BODIES]);
