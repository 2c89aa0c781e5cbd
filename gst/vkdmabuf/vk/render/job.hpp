// The unit of work for the GPU: a list of layers, drawn in order over a background into one frame.
#pragma once

#include "video/conversion_plan.hpp"
#include "vk/memory/gpu_frame.hpp"

namespace vkdmabuf {

/// The frames before and after a layer's own, for bwdif. can_be_neighbours() must hold for each
/// that is not null.
struct Neighbours {
  /// The frame on the field's own side in time: the previous one for a first field, and the next
  /// one for a second field. Without it, the missing rows are interpolated from the field alone.
  GpuFramePtr near;
  GpuFramePtr far;  ///< The frame on the other side. Without it, the layer's own frame stands in.
};

struct Layer {
  GpuFramePtr frame;
  FrameInfo info;  ///< The frame's format and colour. Its size is ignored in favour of `crop`.
  Rect crop;       ///< The visible picture. `params.crop` can zoom into that.
  Field field = Field::Frame;
  /// Where the layer goes in the output, and how it is scaled and blended. If the output holds one
  /// field and the layer is progressive, its destination counts the rows of that field.
  RenderParams params;
  /// If this is set, bwdif makes a progressive frame of `field`, which is Top or Bottom, and the
  /// layer shows that. The frame must hold both fields, and the output must be progressive.
  std::optional<Neighbours> neighbours{};
  /// In a mix, this tells which layers of successive jobs are the same, whatever their order. The
  /// layers of one owner, such as a pad's frame and its overlays, must follow each other.
  LifetimeWatch owner{};
};

/// What a mixer's job has beyond one that shows a single picture.
struct Mix {
  /// The background is a checkerboard of 8x8 pixels. Its top left square has Job::background, and
  /// the squares next to that have this colour.
  Rgba odd_squares{0, 0, 0, 1};
};

struct Job {
  /// The output's colour, pixel aspect ratio and interlace mode. The size and the format are taken
  /// from the target frame instead.
  FrameInfo output;
  std::vector<Layer> layers;    ///< The first one is at the bottom.
  Rgba background{0, 0, 0, 1};  ///< In the output's colour space.
  /// If this is set, each layer may move, fade or appear in a later job, and all that it would need
  /// for that is compiled with this one. Every layer must have a destination and an owner.
  std::optional<Mix> mix{};
};

}  // namespace vkdmabuf
