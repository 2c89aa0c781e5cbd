// Copies between surfaces of one format, with no shader.
#pragma once

#include "vk/memory/batch.hpp"

namespace vkdmabuf {

/// Whether a transfer can put whole samples of `source` into `target`.
bool can_transfer(const Surface& source, const Surface& target);
/// Copies `part` of the source to the start of the target.
void record_transfer(Batch& batch, const SurfacePtr& source, const Rect& part,
                     const SurfacePtr& target);

}  // namespace vkdmabuf
