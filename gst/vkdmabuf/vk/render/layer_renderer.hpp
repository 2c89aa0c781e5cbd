// Turns one layer of a job into a draw, and into the passes that must come before that draw.
#pragma once

#include <variant>

#include "vk/render/job.hpp"
#include "vk/render/pass.hpp"
#include "vk/render/transfer.hpp"

namespace vkdmabuf {

using RenderCommands = std::vector<std::variant<FrameCopy, Pass>>;

/// Makes `copy` a linear buffer for the pixels of `image`, unless it is one already.
Status fit_copy(const DevicePtr& device, const GpuFrame& image, GpuFramePtr& copy);

/// Keeps a layer's plans and intermediate frames for the next job, in which it is usually similar.
class LayerRenderer {
 public:
  /// Whether a layer whose geometry has changed switches to the pipeline that serves any.
  enum class Motion : uint8_t { Follow, Ignore };

  /// `name` is the element's, for the log.
  LayerRenderer(QueuePtr queue, std::string name, Motion motion = Motion::Follow)
      : queue_(std::move(queue)), name_(std::move(name)), motion_(motion) {}

  /// Plans the layer's steps. Call this first for each job. If the draw will have a Draw::window,
  /// `window` is the size of that.
  Status plan(const Layer& layer, const FrameInfo& output, const GpuFrame& target,
              std::optional<Extent> window = {});
  /// Returns the last step, which is the one that draws into the target.
  [[nodiscard]] const ConversionPlan& conversion() const { return steps_.back().conversion; }
  [[nodiscard]] bool has_one_step() const { return steps_.size() == 1; }

  /// If the layer needs bwdif, or has an image that no shader can read, this adds a command for
  /// that and puts its result in place of the layer's frame.
  Status make_readable(Layer& layer, RenderCommands& commands);
  /// Adds the commands that must run before the layer's last step, and returns that step's draw.
  Result<Draw> prepare(Layer layer, const GpuFrame& target, const DrawRole& role,
                       RenderCommands& commands);
  /// Whether prepare() would compile nothing. The layer must be readable, and have one step.
  [[nodiscard]] bool is_compiled(const Layer& layer, const GpuFrame& target,
                                 const DrawRole& role) const;
  /// Logs how a draw from prepare() is done, if that has changed.
  void log(const Draw& draw, const GpuFrame& target);
  /// Compiles what the latest draw would need if its crop or its size changed.
  Status prepare_for_motion();

 private:
  /// One draw of a layer. All but the last step shrink it into an intermediate frame.
  struct Step {
    ConversionPlan conversion;
    GpuFramePtr intermediate;
    /// The latest plan for each Field, because the two fields of a stream alternate.
    std::array<std::shared_ptr<const DrawPlan>, 4> plans;
  };

  /// Returns whether the ratio may have changed.
  bool follow_geometry(const Layer& layer);
  Result<Draw> plan_step(Step& step, const Layer& layer, const GpuFrame& target,
                         const DrawRole& role);
  Result<Draw> prepare_bwdif(const Layer& layer, const GpuFrame& target);

  QueuePtr queue_;
  std::string name_;
  Motion motion_;
  std::tuple<FrameInfo, FrameInfo, RenderParams, Extent, Extent> planned_for_;
  ConversionPlan whole_;  ///< What the steps do together.
  std::vector<Step> steps_;
  GpuFramePtr readable_copy_;
  GpuFramePtr deinterlaced_;  ///< What bwdif writes, if the layer needs other work as well.
  std::array<std::shared_ptr<const DrawPlan>, 2> bwdif_plans_;  ///< For Top and for Bottom.
  VkPipeline logged_pipeline_ = VK_NULL_HANDLE;
  VkPipeline logged_bwdif_ = VK_NULL_HANDLE;
  /// The format and size of the latest frame, and where it was drawn from and to.
  std::pair<const Format*, Extent> source_;
  std::tuple<Rect, RectF, Extent> geometry_;
  /// The geometry has changed while the source has not, as in a zoom or a resize. It will probably
  /// change again.
  bool has_moved_ = false;
};

}  // namespace vkdmabuf
