// Turns a job into commands for a batch that its caller owns.
#pragma once

#include "vk/render/mix_renderer.hpp"

namespace vkdmabuf {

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
  Result<Draw> prepare_background(const Job& job, const GpuFrame& target, const DrawRole& role,
                                  RenderCommands& commands);
  /// Returns the frame that the pass draws into. That is `target`, or a buffer that stands in for
  /// it. `blended` are the layers, if any of them is drawn over another or over the background.
  Result<GpuFramePtr> frame_to_draw(const Job& job, const GpuFramePtr& target,
                                    std::span<const ConversionPlan* const> blended);
  /// These two add their commands, and return the frame that those draw into.
  Result<GpuFramePtr> prepare_picture(const Job& job, const GpuFramePtr& target,
                                      RenderCommands& commands);
  Result<GpuFramePtr> prepare_mix(const Job& job, const GpuFramePtr& target,
                                  RenderCommands& commands);

  QueuePtr queue_;
  std::string name_;
  std::vector<LayerRenderer> layers_;
  LayerRenderer background_{queue_, name_};
  MixRenderer mix_{queue_, name_};
  GpuFramePtr blank_;
  GpuFramePtr writable_copy_;
};

}  // namespace vkdmabuf
