#include "io/frame_info.h"

const char *const pass_names[PASS_COUNT + 1] = {
    "colour", "depth", "velocity", "moving", "normal", "id", "reactive", "forward", NULL,
};

const char *const read_warning_texts[WARNING_COUNT] = {
    [WARNING_LOSSY_VELOCITY] =
        "the velocity has been through lossy compression (DWA or B44), which "
        "can move vectors by pixels; save it with ZIP or PIZ",
    [WARNING_COARSE_VELOCITY] = "the velocity is half float with a bias, which leaves steps of up "
                                "to a pixel; save it as 32-bit float",
};

void frame_info_free(FrameInfo *info)
{
    plane_free(&info->moving);
    *info = (FrameInfo){0};
}
