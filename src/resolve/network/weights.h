// The trained networks. src/train writes their sources, in weights/.
#pragma once

#include "resolve/network/byte_network.h"

extern const Network history_1x_network, history_2x_network, history_upscale_network,
    motion_choice_network;
extern const ByteNetwork offline_sample_network, offline_context_network, offline_quadrant_network;
extern const Network spatial_history_network, spatial_offline_network;
