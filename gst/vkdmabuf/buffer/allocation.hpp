// Allocation queries: what we propose upstream, and how we use downstream's layout and pool.
#pragma once

#include "caps/video_caps.hpp"
#include "vk/stream/dmabuf_output.hpp"
#include "vk/stream/image_output.hpp"

namespace vkdmabuf {

/// Proposes video and crop metas, and enough buffers for the GPU and downstream to hold.
void propose_upload_allocation(GstQuery* query, guint held_downstream);

struct LayoutNeeds {
  bool reads_video_meta = true;
  bool asked_for_dmabufs = false;  ///< The consumer's caps are not ANY, so it asked for these caps.
  /// Set if the consumer ignores the video meta, and reads the default layout with this padding.
  std::optional<GstVideoAlignment> padding;
  size_t stated_size = 0;  ///< The frame size that such a consumer states, or 0.
  size_t tail_bytes = 0;   ///< The part of that size that follows the last plane.
};

Result<ExportRequest> export_request(const VideoCaps& output, const LayoutNeeds& consumer,
                                     Copy allow);

/// These acquire a buffer from an active pool that downstream offered, for an output to write into.
Result<BorrowedFrame> borrow_dmabufs(GstBufferPool* pool, const VideoCaps& caps);
Result<OutputFrame> borrow_images(const DevicePtr& device, GstBufferPool* pool,
                                  const VideoCaps& caps);
/// Takes the borrowed buffer out of `output_frame`, once the frame has been written into it.
BufferPtr take_borrowed(const OutputFrame& output_frame);

}  // namespace vkdmabuf
