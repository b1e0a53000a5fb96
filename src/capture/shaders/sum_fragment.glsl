// Hands one sample of the reference to the blender, which adds it to the others.

uniform sampler2D base_texture;

void main()
{
    out_colour = texelFetch(base_texture, ivec2(gl_FragCoord.xy), 0);
}
