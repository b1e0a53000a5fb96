// One triangle that covers the picture, at infinity. It needs no vertex buffer.

out vec2 screen_clip; // where the pixel's sample lies in the unjittered picture

void main()
{
    vec2 corner = vec2(gl_VertexID == 1 ? 3 : -1, gl_VertexID == 2 ? 3 : -1);
    screen_clip = corner - jitter_clip;
    gl_Position = vec4(corner, 0, 1);
}
