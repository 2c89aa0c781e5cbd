// What producers and consumers tell each other of their buffers.
#pragma once

#include "caps/video_caps.hpp"
#include "vk/stream/dmabuf_output.hpp"
#include "vk/stream/image_output.hpp"

namespace vkdmabuf {

/// Asks a producer for video and crop metas, and for the buffers that the GPU holds meanwhile.
void propose_upload_allocation(GstQuery* query, guint held_downstream);

struct LayoutNeeds {
  bool reads_video_meta = true;
  bool asked_for_dmabufs = false;  ///< By name, and not by taking anything.
  /// Set for one that ignores the video meta, and reads the default layout with this padding.
  std::optional<GstVideoAlignment> padding;
  size_t stated_size = 0;  ///< Of such a frame, if it says.
  size_t tail_bytes = 0;   ///< The part of that size that follows the last plane.
};

Result<ExportRequest> export_request(const VideoCaps& output, const LayoutNeeds& consumer,
                                     Copy allow);

/// A buffer from an active pool that downstream offered, for a target to write into.
Result<BorrowedFrame> borrow_dmabufs(GstBufferPool* pool, const VideoCaps& caps);
Result<OutputFrame> borrow_images(const DevicePtr& device, GstBufferPool* pool,
                                  const VideoCaps& caps);
/// That buffer, once the frame is in it.
BufferPtr take_borrowed(const OutputFrame& output_frame);

}  // namespace vkdmabuf
