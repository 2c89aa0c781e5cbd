// Turns a mixer's job into draws that leave out what is hidden, and that need no new pipeline when
// a layer moves or fades.
#pragma once

#include <map>

#include "video/visibility.hpp"
#include "vk/render/layer_renderer.hpp"

namespace vkdmabuf {

/// Each layer has a general draw, which serves any position, size and alpha, and which is always
/// kept ready. An opaque layer also has a faster draw for its exact geometry. That one is compiled
/// only with the layer's first frame, and is used whenever it suits.
class MixRenderer {
 public:
  MixRenderer(QueuePtr queue, std::string name)
      : queue_(std::move(queue)), name_(std::move(name)) {}

  /// Returns the last step of each layer. They are valid until the next call.
  Result<std::vector<const ConversionPlan*>> plan(const Job& job, const GpuFrame& target);
  /// Returns the pass for the job that was planned last, and adds what must precede it to
  /// `commands`. `background` is a checkerboard draw for the whole target.
  Result<Pass> prepare(const Job& job, const GpuFramePtr& target, Draw background,
                       RenderCommands& commands);

 private:
  /// The formats, the sizes and the kinds of memory of a layer's frame and of its target.
  using Ends = std::tuple<FrameInfo, Extent, bool, FrameInfo, bool>;

  struct Slot {
    LayerRenderer general;
    LayerRenderer exact;
    std::optional<Ends> ends{};  ///< `exact` may compile a pipeline when these change.
  };

  /// Returns the draw that is made for the layer's geometry, if it has one. `parts` are visible.
  Result<std::optional<Draw>> prepare_exact(Slot& slot, Layer layer, const FrameInfo& output,
                                            const GpuFrame& target, std::span<const Rect> parts);
  Status add_layer(Slot& slot, Layer layer, const FrameInfo& output, std::vector<Rect> parts,
                   Pass& pass, RenderCommands& commands);

  QueuePtr queue_;
  std::string name_;
  std::map<LifetimeWatch, std::vector<Slot>, std::owner_less<>> slots_by_owner_;
  std::vector<Slot*> slots_;  ///< One for each layer of the latest job.
};

}  // namespace vkdmabuf
