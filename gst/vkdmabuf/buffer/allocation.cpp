#include "buffer/allocation.hpp"

#include <gst/allocators/gstdmabuf.h>

#include "buffer/buffer_reader.hpp"
#include "buffer/image_buffer.hpp"

namespace vkdmabuf {

struct ConsumerBuffer {
  BufferPtr buffer;
};

namespace {

/// Fixes the request to the layout that the consumer assumes, if it ignores the video meta.
Status fix_layout(ExportRequest& request, VideoCaps output, const LayoutNeeds& consumer) {
  const bool has_default = output.drm_format.modifier == kLinear || output.kind == CapsKind::Plain;
  if ((consumer.reads_video_meta && !consumer.padding) || !has_default) return {};
  if (auto padding = consumer.padding) {
    if (!gst_video_info_align(&output.info, &*padding))
      return fail(Fault::BadInput, "downstream asks for impossible padding");
    output.info.size += consumer.tail_bytes;
    if (consumer.stated_size != 0 && consumer.stated_size != output.info.size) {
      return fail(
          Fault::Unsupported,
          "downstream ignores the video meta and reads {} bytes in place of {}, in a layout "
          "that it does not state. Set its io-mode to dmabuf",
          consumer.stated_size, output.info.size);
    }
  }
  auto layout = default_layout(output);
  if (!layout) return layout.failure();
  request.fixed_layout = std::move(*layout);
  // DMA_DRM buffers always have a video meta, so a consumer that names such caps probably reads it.
  request.fixed_layout_is_optional =
      !consumer.padding && output.kind != CapsKind::Plain && consumer.asked_for_dmabufs;
  if (!request.fixed_layout_is_optional) request.least_bytes = output.info.size;
  return {};
}

Result<BufferPtr> acquire_buffer(GstBufferPool* pool) {
  GstBuffer* buffer = nullptr;
  const GstFlowReturn flow = gst_buffer_pool_acquire_buffer(pool, &buffer, nullptr);
  if (flow == GST_FLOW_OK) return BufferPtr(buffer);
  return fail(flow == GST_FLOW_FLUSHING ? Fault::Interrupted : Fault::Resource,
              "downstream's pool gave no buffer: {}", gst_flow_get_name(flow));
}

}  // namespace

void propose_upload_allocation(GstQuery* query, guint held_downstream) {
  gst_query_add_allocation_meta(query, GST_VIDEO_META_API_TYPE, nullptr);
  gst_query_add_allocation_meta(query, GST_VIDEO_CROP_META_API_TYPE, nullptr);
  GstCaps* caps = nullptr;
  gst_query_parse_allocation(query, &caps, nullptr);
  const auto parsed = parse_caps(caps);
  // Producers that find no pool here make their own, of the size given.
  const gsize size = parsed ? parsed->info.size : 0;
  gst_query_add_allocation_pool(query, nullptr, static_cast<guint>(size),
                                Throttle::kFramesInFlight + std::max(held_downstream, 1U), 0);
}

Result<ExportRequest> export_request(const VideoCaps& output, const LayoutNeeds& consumer,
                                     Copy allow) {
  const bool plain = output.kind == CapsKind::Plain;
  ExportRequest request{.drm_format = output.drm_format,
                        .extent = output.buffer_extent(),
                        .read_by_cpu = plain || !consumer.asked_for_dmabufs,
                        .takes_system_memory = plain,
                        .allow = allow};
  if (auto fixed = fix_layout(request, output, consumer); !fixed) return fixed.failure();
  return request;
}

Result<BorrowedFrame> borrow_dmabufs(GstBufferPool* pool, const VideoCaps& caps) {
  auto buffer = acquire_buffer(pool);
  if (!buffer) return buffer.failure();
  const auto other = [] {
    return fail(Fault::Unsupported, "downstream's pool gave something other than whole dmabufs");
  };
  // Check the memory's type first, because read_buffer() would needlessly map any other type.
  if (gst_buffer_n_memory(buffer->get()) == 0 ||
      !gst_is_dmabuf_memory(gst_buffer_peek_memory(buffer->get(), 0))) {
    return other();
  }
  auto read = read_buffer(buffer->get(), caps);
  if (!read) return read.failure();
  DmabufFrame& frame = read->memory->frame;
  if (frame.dmabufs.empty() || frame.layout.visible != Rect{0, 0, caps.buffer_extent()})
    return other();
  return BorrowedFrame{std::move(frame),
                       std::make_shared<ConsumerBuffer>(ConsumerBuffer{std::move(*buffer)})};
}

Result<OutputFrame> borrow_images(const DevicePtr& device, GstBufferPool* pool,
                                  const VideoCaps& caps) {
  auto buffer = acquire_buffer(pool);
  if (!buffer) return buffer.failure();
  const auto read = read_images(device, buffer->get(), caps);
  if (!read) return read.failure();
  return OutputFrame{
      .gpu_frame = read->images,
      .borrowed = std::make_shared<ConsumerBuffer>(ConsumerBuffer{std::move(*buffer)})};
}

BufferPtr take_borrowed(const OutputFrame& output_frame) {
  return std::move(output_frame.borrowed->buffer);
}

}  // namespace vkdmabuf
