// The cameras; part of every shader. Clip space has y down, so that row 0 is the picture's top.

uniform mat4 world_to_clip, previous_world_to_clip; // unjittered
uniform vec2 jitter_clip;
uniform vec2 size_px;

vec4 jittered(vec4 clip)
{
    return vec4(clip.xy + jitter_clip * clip.w, clip.zw);
}

// Unlike normalize(), it never gives NaN.
vec3 unit(vec3 v)
{
    return v * inversesqrt(max(dot(v, v), 1e-36));
}
