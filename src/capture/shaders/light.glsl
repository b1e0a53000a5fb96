// The sun, and the sky as a source of light.

uniform vec3 sun_direction, sun_colour;
uniform vec3 sky_zenith, sky_horizon, sky_ground;

vec3 sky_gradient(vec3 direction)
{
    float low = 1.0 - max(direction.y, 0.0);
    low *= low;
    vec3 above = mix(sky_zenith, sky_horizon, low * low);
    return mix(above, sky_ground, smoothstep(0.02, 0.3, -direction.y));
}

// The sky's light on a matt surface.
vec3 sky_ambient(vec3 normal)
{
    return 0.7 * mix(sky_ground, mix(sky_zenith, sky_horizon, 0.5), 0.5 + 0.5 * normal.y);
}
