// The pass's parameters for a treatment. They are kept for as long as the frames stay alike.
#pragma once

#include "video/conversion_plan.hpp"
#include "vk/memory/gpu_frame.hpp"
#include "vk/render/shader_parameters.hpp"

namespace vkdmabuf {

/// Only an RGB image that can be rendered to takes these.
struct Overlay {
  GpuFramePtr pixels;  ///< From allocate_buffer(): linear BGRA, sRGB, premultiplied.
  double x = 0;        ///< In the target's pixels. It may reach past the edges.
  double y = 0;
  double width = 0;
  double height = 0;
  float alpha = 1;
};

struct Picture {
  GpuFramePtr gpu_frame;
  std::optional<Rect> crop;  ///< Stands for the visible part of a surface that others share.
  Field field = Field::Frame;
  std::vector<Overlay> overlays;  ///< Blended over the result, in this order.

  [[nodiscard]] Rect visible() const { return crop.value_or(gpu_frame->layout.visible); }
  [[nodiscard]] FrameLayout layout() const {
    FrameLayout cropped = gpu_frame->layout;
    cropped.visible = visible();
    return cropped;
  }
};

/// All that a plan depends on.
struct DrawCase {
  FrameInfo source;
  FrameInfo target;
  RenderParams params;
  Field field = Field::Frame;
  Rect visible;
  Extent target_extent;
  const Tiling* tiling = nullptr;  ///< Null for a source of images.
  bool word_aligned = false;
  bool tails = false;
  bool fills_images = false;
  TargetMemory target_memory;
  bool overlays = false;

  bool operator==(const DrawCase&) const = default;
};

struct DrawPlan {
  DrawCase made_for;
  Writer writer = Writer::Image;
  bool resamples = false;
  ShaderConstants constants;
  /// For Writer::Scaled, the rows of a block of luma and of a block of chroma.
  std::array<RunFilter, 2> block_rows{};
  PushConstants push;  ///< Without the offsets and pitches, which depend on how planes are bound.
  std::optional<Uniforms> uniforms;
  std::shared_ptr<const DrawPlan> overlay;  ///< From their colour to the target's.
};

DrawCase case_of(const Picture& source, const GpuFrame& target, const ConversionPlan& conversion);
Result<DrawPlan> plan_draw(const Quirks& quirks, const DrawCase& wanted,
                           const ConversionPlan& conversion);

}  // namespace vkdmabuf
