// Looks for the reading of the stored vectors that lines the frames up best.
#pragma once

#include "measure/warp.h"

// The best of `start`'s own map and those with exact units, under its shifts.
VelocityMap search_exact_maps(const Pairs *pairs, const Warp *start, Window display_window);

// The same with any scale on each axis, but exact units unless they are clearly worse.
VelocityMap search_free_maps(const Pairs *pairs, const Warp *start, Window display_window);

// Sets the units, scale, bias and swap that spell the map most simply.
void spell_velocity_map(VelocityMap map, Window display_window, Conventions *conventions);
