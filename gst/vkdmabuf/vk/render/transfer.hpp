// Copies between surfaces of one format, with no shader.
#pragma once

#include "vk/memory/batch.hpp"

namespace vkdmabuf {

/// Whether a transfer can put whole samples of `source` into `target`.
bool can_transfer(const GpuFrame& source, const GpuFrame& target);
/// Copies `part` of the source to the start of the target.
void record_transfer(Batch& batch, const GpuFramePtr& source, const Rect& part,
                     const GpuFramePtr& target);

}  // namespace vkdmabuf
