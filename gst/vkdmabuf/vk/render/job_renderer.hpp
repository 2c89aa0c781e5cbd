// Turns a job into commands for a batch that its caller owns.
#pragma once

#include <variant>

#include "vk/render/job.hpp"
#include "vk/render/pass.hpp"
#include "vk/render/transfer.hpp"

namespace vkdmabuf {

using RenderCommands = std::vector<std::variant<FrameCopy, Pass>>;

/// Records what JobRenderer::prepare() returned. This compiles nothing and allocates no frame.
Status record(Batch& batch, const RenderCommands& commands);

/// Keeps the plans and intermediate frames of one job for the next, which is usually similar. Only
/// one thread at a time may use it.
class JobRenderer {
 public:
  /// `name` is the element's, for the log.
  explicit JobRenderer(QueuePtr queue, std::string name = {})
      : queue_(std::move(queue)), name_(std::move(name)) {}

  /// Returns the fewest commands that draw `job` into `target`. That is nearly always one pass, or
  /// one transfer if the bytes stay the same. bwdif with other work and an extreme scaling take
  /// more passes, and an image that a shader cannot read, write or blend into is copied through a
  /// buffer.
  ///
  /// Call this before Batch::begin(). It can compile shaders, and an open batch holds up every
  /// element on the queue.
  Result<RenderCommands> prepare(const Job& job, const GpuFramePtr& target);
  /// Compiles what the latest job's bottom layer would need if its crop or its output's size
  /// changed, so that the change costs no time when it comes.
  Status prepare_for_motion();

 private:
  /// One draw of a layer. All but the last step of a layer shrink it into an intermediate frame.
  struct Step {
    ConversionPlan conversion;
    GpuFramePtr intermediate;
    /// The latest plan for each Field, because the two fields of a stream alternate.
    std::array<std::shared_ptr<const DrawPlan>, 4> plans;
  };

  struct LayerState {
    std::tuple<FrameInfo, FrameInfo, RenderParams, Extent, Extent> planned_for;
    ConversionPlan whole;  ///< What the steps do together.
    std::vector<Step> steps;
    GpuFramePtr readable_copy;
    GpuFramePtr deinterlaced;  ///< What bwdif writes, if the layer needs other work as well.
    std::array<std::shared_ptr<const DrawPlan>, 2> bwdif_plans;  ///< For Top and for Bottom.
    VkPipeline logged_pipeline = VK_NULL_HANDLE;
    VkPipeline logged_bwdif = VK_NULL_HANDLE;
    /// The format and size of the latest frame, and where it was drawn from and to.
    std::pair<const Format*, Extent> source;
    std::tuple<Rect, RectF, Extent> geometry;
    /// The geometry has changed while the source has not, as in a zoom or a resize. It will
    /// probably change again.
    bool has_moved = false;

    /// Returns whether the ratio may have changed.
    bool follow_geometry(const Layer& layer);

    [[nodiscard]] const ConversionPlan& last_step() const { return steps.back().conversion; }
  };

  Status plan_steps_of(const Layer& layer, const FrameInfo& output, const GpuFrame& target,
                       LayerState& state);
  Result<Draw> plan_step(Step& step, const Layer& layer, const GpuFrame& target,
                         const DrawRole& role, bool has_moved);
  Status compile_for_any_geometry(const Step& step);
  Result<Draw> prepare_bwdif(const Layer& layer, LayerState& state, const GpuFrame& target);
  /// Adds a pass that deinterlaces the layer's frame, and puts the result in that frame's place.
  Status deinterlace_first(Layer& layer, LayerState& state, RenderCommands& commands);
  /// Adds the commands that must run before the layer's last step, and returns that step's draw.
  Result<Draw> prepare_layer(Layer layer, LayerState& state, const GpuFrame& target,
                             const DrawRole& role, RenderCommands& commands);
  Result<Draw> prepare_background(const Job& job, const GpuFrame& target, const DrawRole& role,
                                  RenderCommands& commands);
  /// Whether any of the `visible` layers is blended over pixels that may not be opaque.
  [[nodiscard]] bool blends_over_alpha(const Job& job, std::span<const size_t> visible) const;

  QueuePtr queue_;
  std::string name_;
  std::vector<LayerState> layers_;
  LayerState background_;
  GpuFramePtr blank_;
  GpuFramePtr writable_copy_;
};

}  // namespace vkdmabuf
