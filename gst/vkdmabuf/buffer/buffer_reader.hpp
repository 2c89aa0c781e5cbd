// Describes a GstBuffer of dmabufs or system memory as plain data: fds, offsets and pitches.
#pragma once

#include "caps/video_caps.hpp"
#include "vk/stream/input.hpp"

namespace vkdmabuf {

/// Returns the visible part of `buffer`, which a crop meta can make smaller than the caps. The
/// rectangle is not validated.
Rect visible_rect(GstBuffer* buffer, const VideoCaps& caps);
/// Returns the size of the visible part, if a crop meta makes it valid but different from the caps.
std::optional<Extent> cropped_extent(GstBuffer* buffer, const VideoCaps& caps);
/// Whether the buffer's crop meta extends outside the frame.
bool crops_outside(GstBuffer* buffer, const VideoCaps& caps);

/// Finds each plane's memory, without validating the layout. The result references the buffer.
Result<InputBuffer> read_buffer(GstBuffer* buffer, const VideoCaps& caps);

/// A frame as its producer sent it. It is valid for as long as the ProducerMemory is.
struct ProducerFrame {
  GstBuffer* buffer;
  const FrameLayout* layout;  ///< Each plane's `memory` is the index of a GstMemory in the buffer.

  /// Checks that the planes lie within the sizes that the GstMemory objects state. For dmabufs,
  /// those sizes may be placeholders.
  [[nodiscard]] Status check_sizes() const;
};

/// `producer_memory` must come from read_buffer().
ProducerFrame producer_frame(const ProducerMemory& producer_memory);

}  // namespace vkdmabuf
