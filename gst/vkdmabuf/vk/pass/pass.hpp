// The one shader pass: untile, crop and convert between any two surfaces.
#pragma once

#include "vk/memory/batch.hpp"
#include "vk/pass/pass_parameters.hpp"

namespace vkdmabuf {

/// Whether Writer::Blocks can do the conversion, given a target that is a storage image.
bool suits_blocks(const FrameLayout& source, const Colour& colour, const Format& target);
bool pass_can_read(const Surface& surface);
bool pass_can_write(const Surface& surface);
/// Fills the target with the visible part of the source.
Status record_pass(Batch& batch, const Picture& source, const Picture& target);

}  // namespace vkdmabuf
