// Copies between frames of one format, with no shader.
#pragma once

#include "vk/memory/batch.hpp"

namespace vkdmabuf {

/// A copy of `part` of the source to the top left corner of the target.
struct FrameCopy {
  GpuFramePtr source;
  Rect part;
  GpuFramePtr target;
};

/// Whether a transfer command can copy whole samples of `source` into `target`.
bool can_transfer(const GpuFrame& source, const GpuFrame& target);
void record_transfer(Batch& batch, const FrameCopy& copy);

}  // namespace vkdmabuf
