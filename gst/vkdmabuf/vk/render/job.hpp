// The unit of work for the GPU: a list of layers, drawn in order over a background into one frame.
#pragma once

#include "video/conversion_plan.hpp"
#include "vk/memory/gpu_frame.hpp"

namespace vkdmabuf {

struct Layer {
  GpuFramePtr frame;
  FrameInfo info;  ///< The frame's format and colour. Its size is ignored in favour of `crop`.
  Rect crop;       ///< The visible picture. `params.crop` can zoom into that.
  Field field = Field::Frame;
  /// Where the layer goes in the output, and how it is scaled and blended. If the output holds one
  /// field and the layer is progressive, its destination counts the rows of that field.
  RenderParams params;
};

struct Job {
  /// The output's colour, pixel aspect ratio and interlace mode. The size and the format are taken
  /// from the target frame instead.
  FrameInfo output;
  std::vector<Layer> layers;    ///< The first one is at the bottom.
  Rgba background{0, 0, 0, 1};  ///< In the output's colour space.
};

}  // namespace vkdmabuf
