// The self-test's cases for scaling, rotation, fields, colour spaces, dither, balance and overlays.
#pragma once

#include <functional>

#include "vk/device/queue.hpp"
#include "vk/render/job.hpp"

namespace vkdmabuf {

struct SelfTestCase {
  std::string name;
  /// Fault::Unsupported means that the driver declined, which is its right.
  std::function<Status()> run;
};

std::vector<SelfTestCase> conversion_cases(const QueuePtr& queue);
/// These are among the conversion_cases().
std::vector<SelfTestCase> bwdif_cases(const QueuePtr& queue);

/// Returns images, or else a buffer that the CPU can read and write.
Result<GpuFramePtr> allocate_frame(const DevicePtr& device, const FrameInfo& info, bool images);
/// Draws the job, and returns when the CPU or another importer can read the target.
Status run_job(const QueuePtr& queue, const Job& job, const GpuFramePtr& target);

}  // namespace vkdmabuf
