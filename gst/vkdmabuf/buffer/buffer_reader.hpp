// A GstBuffer of dmabufs or system memory as plain data.
#pragma once

#include "caps/video_caps.hpp"
#include "vk/stream/input.hpp"

namespace vkdmabuf {

/// The picture in `buffer`, which a crop meta can make smaller than the caps. It is unchecked.
Rect visible_rect(GstBuffer* buffer, const VideoCaps& caps);
/// Its size, if a crop makes that another valid one than the caps have.
std::optional<Extent> cropped_extent(GstBuffer* buffer, const VideoCaps& caps);
/// Whether a crop meta reaches past the frame that it is on.
bool crops_outside(GstBuffer* buffer, const VideoCaps& caps);

/// Finds each plane's memory. The result holds a reference to the buffer; its layout is unchecked.
Result<InputBuffer> read_buffer(GstBuffer* buffer, const VideoCaps& caps);

/// A frame as its producer sent it. It is valid for as long as the ProducerMemory is.
struct ProducerFrame {
  GstBuffer* buffer;
  const FrameLayout* layout;  ///< Each plane names a GstMemory of the buffer.

  /// Whether the planes lie within the sizes that the memories state. Those of dmabufs may be
  /// placeholders.
  [[nodiscard]] Status check_sizes() const;
};

/// For an ProducerMemory from read_buffer().
ProducerFrame producer_frame(const ProducerMemory& producer_memory);

}  // namespace vkdmabuf
