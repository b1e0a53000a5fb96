// For posing. All motion is periodic, and is reduced in whole frames, so that frame one million
// is as exact as frame 1.
#pragma once

#include "capture/scenes/builder.h"

#define TURN_RAD (2 * GLM_PIf)

static inline float fraction(int part, int whole)
{
    return (float)part / (float)whole;
}

// From 0 to period_frames - 1, also for negative frames.
static inline int frame_in_cycle(int frame, int period_frames)
{
    return (frame % period_frames + period_frames) % period_frames;
}

static inline float cycle_rad(int frame, int period_frames)
{
    return TURN_RAD * fraction(frame_in_cycle(frame, period_frames), period_frames);
}

// From -1 to 1 and back; rising through 0 at frame 0.
static inline float swing(int frame, int period_frames)
{
    return sinf(cycle_rad(frame, period_frames));
}

static inline void aim_camera(Pose *pose, vec3s eye, vec3s target)
{
    glm_vec3_copy(eye.raw, pose->camera.eye);
    glm_vec3_copy(target.raw, pose->camera.target);
}

// Turns an object that was built at the origin about the y axis, and stands it at a position.
static inline void place(mat4 to_world, vec3s position, float heading_rad)
{
    glm_translate_make(to_world, position.raw);
    glm_rotate(to_world, heading_rad, GLM_YUP);
}
