#include "core/frame.h"

bool image_resize(Image *image, Window window, Error *error)
{
    for (int c = 0; c < CHANNEL_COUNT; c++)
        if (!plane_resize(&image->channel[c], window.width, window.height, error))
            return false;
    image->window = window;
    return true;
}

bool frame_resize(Frame *frame, Window window, Error *error)
{
    return image_resize(&frame->colour, window, error) &&
           plane_resize(&frame->depth, window.width, window.height, error) &&
           plane_resize(&frame->velocity_px[0], window.width, window.height, error) &&
           plane_resize(&frame->velocity_px[1], window.width, window.height, error);
}

void image_extend_rows(const Image *image, int top, int bottom)
{
    for (int c = 0; c < CHANNEL_COUNT; c++)
        plane_extend_rows(&image->channel[c], top, bottom);
}

void frame_extend_rows(const Frame *frame, int top, int bottom)
{
    image_extend_rows(&frame->colour, top, bottom);
    plane_extend_rows(&frame->depth, top, bottom);
    plane_extend_rows(&frame->velocity_px[0], top, bottom);
    plane_extend_rows(&frame->velocity_px[1], top, bottom);
}

void image_free(Image *image)
{
    for (int c = 0; c < CHANNEL_COUNT; c++)
        plane_free(&image->channel[c]);
    *image = (Image){0};
}

void frame_free(Frame *frame)
{
    image_free(&frame->colour);
    plane_free(&frame->depth);
    plane_free(&frame->velocity_px[0]);
    plane_free(&frame->velocity_px[1]);
    *frame = (Frame){0};
}
