// Plans the pipelines and shader parameters of one draw. A plan is reused for similar frames.
#pragma once

#include "vk/render/job.hpp"
#include "vk/render/pipelines.hpp"

namespace vkdmabuf {

/// The part that a draw plays in its pass.
struct DrawRole {
  /// The first draw writes every sample of the target. A later one writes only what its picture
  /// covers, and blends that with what is there.
  bool fills_target = true;
  bool is_alone = true;  ///< No draw follows this one.
  Rgba background{0, 0, 0, 1};
  /// With Top or Bottom, the draw takes only that field's rows of a target buffer for its target.
  Field rows = Field::Frame;

  bool operator==(const DrawRole&) const = default;
};

/// All that a plan depends on, apart from the conversion.
struct DrawCase {
  Rect crop;
  Field field = Field::Frame;
  DrawRole role;
  TargetMemory target_memory;
  const Tiling* tiling = nullptr;  ///< This is null if the source is in images.
  // These three are the specialisation constants of the same names.
  bool word_aligned = false;
  bool tails = false;
  bool fills_images = false;
  /// These are for bwdif, which has no conversion: the source's format, and whether it lacks
  /// Neighbours::near.
  const Format* bwdif_format = nullptr;
  bool is_spatial_only = false;

  bool operator==(const DrawCase&) const = default;
};

struct DrawPlan {
  DrawCase made_for;
  Writer writer = Writer::Image;
  Rect picture;  ///< The pixels of the target that the source covers.
  ShaderConstants constants;
  /// For Writer::Scaled, the rows of a block of luma and of a block of chroma.
  std::array<RunFilter, 2> block_rows{};
  PushConstants push;  ///< DrawRecorder adds the offsets and pitches of each frame.
  std::optional<Uniforms> uniforms;
  /// One for each draw call or dispatch, in the order of the planes.
  std::vector<VkPipeline> pipelines;

  [[nodiscard]] bool is_bwdif() const { return made_for.bwdif_format != nullptr; }
};

DrawCase case_of(const GpuFrame& source, const Rect& crop, Field field, const GpuFrame& target,
                 const DrawRole& role);
/// Compiles those of the draw's pipelines that do not exist yet. A pipeline that is made for one
/// geometry is faster than one that serves any. So a picture that `has_moved` still gets the
/// former if that exists already, and otherwise the latter.
Result<DrawPlan> plan_draw(const Quirks& quirks, Pipelines& pipelines, const DrawCase& wanted,
                           const ConversionPlan& conversion, bool has_moved = false);

/// The same two functions for a draw that writes the progressive frame that bwdif makes of a layer.
/// The target must have the layer's gpu_copy_format(), and be no larger than the layer's frame.
DrawCase bwdif_case_of(const Layer& layer, const GpuFrame& target);
Result<DrawPlan> plan_bwdif(Pipelines& pipelines, const DrawCase& wanted);

/// The number of words that one invocation of Writer::Buffer writes. That is the fewest that hold
/// whole samples of the plane.
uint32_t block_words(const Format& format, uint32_t plane);

}  // namespace vkdmabuf
