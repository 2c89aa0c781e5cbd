// The pass's parameters for a treatment. They are kept for as long as the frames stay alike.
#pragma once

#include "drm/treatment.hpp"
#include "vk/memory/surface.hpp"
#include "vk/pass/pass_parameters.hpp"

namespace vkdmabuf {

struct Picture {
  SurfacePtr surface;
  std::optional<Rect> crop;  ///< Stands for the visible part of a surface that others share.
  Field field = Field::Frame;

  [[nodiscard]] Rect visible() const { return crop.value_or(surface->layout.visible); }
  [[nodiscard]] FrameLayout layout() const {
    FrameLayout cropped = surface->layout;
    cropped.visible = visible();
    return cropped;
  }
};

/// Whether Writer::Blocks can do the work, so that the target is worth making as a storage image.
bool suits_blocks(const Treatment& treatment, const Rect& visible, Field field = Field::Frame);

/// All that a plan depends on.
struct PassCase {
  Side source;
  Side target;
  Style style;
  Field field = Field::Frame;
  Rect visible;
  Extent target_extent;
  const Tiling* tiling = nullptr;  ///< Null for a source of images.
  bool word_aligned = false;
  bool tails = false;
  bool writes_images = false;
  bool has_word_view = false;

  bool operator==(const PassCase&) const = default;
};

struct PassPlan {
  PassCase made_for;
  Writer writer = Writer::Image;
  PassConstants constants;
  PassFrame frame;  ///< Without the offsets and pitches, which depend on how planes are bound.
  std::optional<PassUniforms> uniforms;
};

PassCase case_of(const Picture& source, const Surface& target, const Treatment& treatment);
Result<PassPlan> plan_pass(const PassCase& wanted, const Treatment& treatment);

}  // namespace vkdmabuf
