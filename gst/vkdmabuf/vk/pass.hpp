// The one shader pass: untile, crop and convert between any two surfaces.
#pragma once

#include "drm/colour.hpp"
#include "vk/batch.hpp"

namespace vkdmabuf {

struct Picture {
  SurfacePtr surface;
  Colour colour;
};

bool pass_can_read(const Surface& surface);
bool pass_can_write(const Surface& surface);
/// Fills the target with the visible part of the source.
Status record_pass(Batch& batch, const Picture& source, const Picture& target);

}  // namespace vkdmabuf
