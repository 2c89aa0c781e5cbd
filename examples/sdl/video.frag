#version 450

layout(binding = 0) uniform sampler2D video;  // The YCbCr sampler returns R'G'B'.
layout(location = 0) in vec2 at;
layout(location = 0) out vec4 colour;

void main() { colour = vec4(texture(video, at).rgb, 1.0); }
