#version 450

// The fraction of the image that the picture fills.
layout(push_constant) uniform Frame { vec2 visible; };
layout(location = 0) out vec2 at;

void main() {
  vec2 corner = vec2(gl_VertexIndex & 1, gl_VertexIndex >> 1);
  at = corner * visible;
  gl_Position = vec4(corner * 2.0 - 1.0, 0.0, 1.0);
}
