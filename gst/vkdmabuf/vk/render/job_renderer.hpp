// Gets a picture from any surface into any other, in the fewest steps that their usages allow.
#pragma once

#include "vk/render/pass.hpp"

namespace vkdmabuf {

/// A transfer if the bytes are the same, else the pass, or a few for extreme scaling. An image that
/// a shader cannot reach is transferred to or from a scratch buffer in the same batch.
class JobRenderer {
 public:
  /// Once in a batch. If the surfaces show other sizes than the treatment has, theirs count, and so
  /// does the target's format.
  Status record(Batch& batch, const Picture& source, const GpuFramePtr& target,
                const ConversionPlan& conversion);

 private:
  /// The last for each Field, as those alternate.
  using Plans = std::array<std::shared_ptr<const DrawPlan>, 4>;
  struct Step {
    ConversionPlan conversion;
    GpuFramePtr output;  ///< Null for the last step, which writes the target.
    Plans plans;
  };

  /// Plans the steps again if the treatment, or a size, is not the one of the last frame.
  Status fit_steps(const DevicePtr& device, const ConversionPlan& conversion, Extent source,
                   const FrameLayout& target);
  Status run_passes(Batch& batch, Picture source, const GpuFramePtr& target,
                    const ConversionPlan& conversion);

  GpuFramePtr source_scratch_;
  GpuFramePtr target_scratch_;
  std::tuple<FrameInfo, FrameInfo, RenderParams, Extent, Extent> steps_are_for_;
  std::vector<Step> steps_;
};

}  // namespace vkdmabuf
