// Plans the pipelines and shader parameters of one draw. A plan is reused for similar frames.
#pragma once

#include "vk/render/job.hpp"
#include "vk/render/pipelines.hpp"

namespace vkdmabuf {

/// The part that a draw plays in its pass.
struct DrawRole {
  /// Such a draw writes every sample of the target, or of its Draw::window. Any other writes only
  /// what its picture covers, and blends that with what is there.
  bool fills_target = true;
  bool is_alone = true;  ///< No draw follows this one.
  Rgba background{0, 0, 0, 1};
  /// With Top or Bottom, the draw takes only that field's rows of a target buffer for its target.
  Field rows = Field::Frame;
  /// If this is set, the draw shows no picture, but squares of this colour and of `background`.
  std::optional<Rgba> odd_squares{};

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
  bool hides_what_is_below = false;
  ShaderConstants constants;
  /// For Writer::Scaled, the rows of a block of luma and of a block of chroma.
  std::array<RunFilter, 2> block_rows{};
  PushConstants push;  ///< DrawRecorder adds the offsets and pitches of each frame.
  std::optional<Uniforms> uniforms;
  /// One for each draw call or dispatch, in the order of the planes.
  std::vector<VkPipeline> pipelines;

  [[nodiscard]] bool is_bwdif() const { return made_for.bwdif_format != nullptr; }
};

struct Draw {
  GpuFramePtr source;
  std::shared_ptr<const DrawPlan> plan;
  Neighbours neighbours{};  ///< Only bwdif reads these.
  /// If this is set, the draw takes this part of a target buffer for its whole target. It consists
  /// of whole block_pixels().
  std::optional<Rect> window{};
  /// If this is not empty, only these parts of the target are written. They share no
  /// block_pixels(), and only a checkerboard or a draw that does not fill its target can have them.
  std::vector<Rect> parts{};
  /// This is false if the draw shares no word of a target buffer with any since the last barrier.
  bool needs_barrier = true;
};

DrawCase case_of(const GpuFrame& source, const Rect& crop, Field field, const GpuFrame& target,
                 const DrawRole& role);
/// Compiles those of the draw's pipelines that do not exist yet. A pipeline that is made for one
/// geometry is faster than one that serves any. So a picture that `has_moved` still gets the
/// former if that exists already, and otherwise the latter.
Result<DrawPlan> plan_draw(const Quirks& quirks, Pipelines& pipelines, const DrawCase& wanted,
                           const ConversionPlan& conversion, bool has_moved = false);
/// Whether plan_draw() would compile nothing.
bool is_compiled(const Quirks& quirks, Pipelines& pipelines, const DrawCase& wanted,
                 const ConversionPlan& conversion);

/// These are case_of() and plan_draw() for a draw that writes the frame that bwdif makes of a
/// layer. The target must have the layer's gpu_copy_format(), and be no larger than the layer's
/// frame.
DrawCase bwdif_case_of(const Layer& layer, const GpuFrame& target);
Result<DrawPlan> plan_bwdif(Pipelines& pipelines, const DrawCase& wanted);

/// The number of words that one invocation of Writer::Buffer writes. That is the fewest that hold
/// whole samples of the plane.
uint32_t block_words(const Format& format, uint32_t plane);
/// Returns the fewest pixels that share no word and no chroma sample with their neighbours.
Extent block_pixels(const Format& format);

}  // namespace vkdmabuf
