// The input of dead_calls.cpp. A call is recognised by the number that it passes.
#version 450

layout(constant_id = 0) const bool FLAG = false;
layout(constant_id = 1) const int SIGNED = 0;
layout(constant_id = 2) const uint UNSIGNED = 0;
layout(constant_id = 3) const bool LEFT_AT_ITS_DEFAULT = true;
layout(location = 0) out vec4 colour;

void effect(const int number) { colour.x += float(number); }
float value(const int number) { return colour.y * float(number); }
void only_with_flag() { effect(17); }
void decorated() {
  precise float sum = colour.x * colour.y + colour.z;
  colour.w = sum;
  effect(18);
}

void main() {
  colour = gl_FragCoord;
  bool varies = colour.x > 1.0;
  if (FLAG) effect(1); else colour.y = value(2);
  if (FLAG) only_with_flag();
  if (!LEFT_AT_ITS_DEFAULT) decorated();
  if (SIGNED > 1) effect(3);
  if (UNSIGNED > 1) effect(4);
  if (UNSIGNED >= 2) effect(5);
  if (SIGNED == 2 && !FLAG) effect(6);
  if (FLAG && varies) effect(7);
  if (SIGNED != 2 || varies) effect(8); else effect(9);
  if (!LEFT_AT_ITS_DEFAULT) effect(10);
  if (SIGNED * 3 == 7) effect(11);
  for (int i = 0; i < int(colour.z); ++i) {
    if (FLAG) continue;
    effect(12);
  }
  switch (int(colour.w)) {
    case 0: effect(13); break;
    default: colour.z = FLAG ? value(14) : value(15);
  }
  if (UNSIGNED == 0) return;
  effect(16);
}
