#include "buffer/dmabuf_buffer.hpp"

#include <gst/allocators/gstdmabuf.h>
#include <unistd.h>

#include "buffer/allocation.hpp"
#include "buffer/buffer_reader.hpp"
#include "buffer/memory_recycler.hpp"
#include "buffer/packing.hpp"

namespace vkdmabuf {
namespace {

std::shared_ptr<MemoryRecycler> recycler_of(GpuFrame* gpu_frame, size_t index) {
  if (gpu_frame == nullptr) return std::make_shared<MemoryRecycler>();
  static std::mutex mutex;  // After a tee, two threads can get here with the same GPU frame.
  const std::scoped_lock lock(mutex);
  auto& recycler = gpu_frame->recyclers[index];
  if (!recycler) recycler = std::make_shared<MemoryRecycler>();
  return recycler;
}

void add_video_meta(GstBuffer* buffer, const FrameLayout& layout) {
  std::array<gsize, GST_VIDEO_MAX_PLANES> offsets{};
  std::array<gint, GST_VIDEO_MAX_PLANES> strides{};
  for (size_t i = 0; i < layout.memory_planes.size(); ++i) {
    const PlaneLayout& plane = layout.memory_planes[i];
    offsets[i] = plane.offset;
    for (guint earlier = 0; earlier < plane.memory; ++earlier) {
      offsets[i] += gst_buffer_peek_memory(buffer, earlier)->size;
    }
    strides[i] = static_cast<gint>(plane.pitch);
  }
  gst_buffer_add_video_meta_full(
      buffer, GST_VIDEO_FRAME_FLAG_NONE,
      layout.is_linear() ? gst_format_of(layout.drm_format) : GST_VIDEO_FORMAT_DMA_DRM,
      layout.visible.extent.width, layout.visible.extent.height, count_of(layout.memory_planes),
      offsets.data(), strides.data());
}

Result<BufferPtr> buffer_for_dmabufs(GpuFrame* gpu_frame, const FrameLayout& layout,
                                     std::span<const Dmabuf> dmabufs, const MemoryOwners& owners,
                                     size_t size) {
  BufferPtr buffer(gst_buffer_new());
  for (size_t i = 0; i < dmabufs.size(); ++i) {
    const auto recycler = recycler_of(gpu_frame, i);
    MemoryPtr memory = recycler->take();
    if (!memory) {
      // The memory's owners keep the fd open while it is in use. A producer's fd can be closed
      // while the memory waits to be reused, so only that kind is duplicated.
      const bool needs_own_fd = owners.keep_alive && gpu_frame != nullptr;
      auto own_fd = needs_own_fd ? duplicate_fd(dmabufs[i].fd) : UniqueFd();
      if (!own_fd) return own_fd.failure();
      const auto flags = static_cast<GstFdMemoryFlags>(
          GST_FD_MEMORY_FLAG_KEEP_MAPPED | (needs_own_fd ? 0 : GST_FD_MEMORY_FLAG_DONT_CLOSE));
      const ObjectPtr<GstAllocator> allocator(gst_dmabuf_allocator_new());
      memory.reset(gst_dmabuf_allocator_alloc_with_flags(
          allocator.get(), needs_own_fd ? own_fd->release() : dmabufs[i].fd, dmabufs[i].size,
          flags));
      if (owners.keep_alive) GST_MINI_OBJECT_FLAG_SET(memory.get(), GST_MEMORY_FLAG_READONLY);
    }
    // The memory's previous user may have resized it.
    memory->offset = 0;
    memory->size = size != 0 ? std::min<size_t>(size, memory->maxsize) : memory->maxsize;
    gst_buffer_append_memory(buffer.get(), recycler->hand_out(std::move(memory), owners).release());
  }
  add_video_meta(buffer.get(), layout);
  return buffer;
}

/// `size` is the size that the buffer reports, or 0 for the size of the whole layout.
Result<BufferPtr> wrap_export(const ReservationPtr& reservation, size_t size) {
  GpuFrame& gpu_frame = *reservation->gpu_frame;
  if (size == 0 && gpu_frame.layout.is_linear()) size = gpu_frame.layout.padded_bytes();
  if (gpu_frame.shared)
    return buffer_for_dmabufs(&gpu_frame, gpu_frame.layout, {&gpu_frame.exported, 1}, {reservation},
                              size);

  const std::span<uint8_t> bytes = gpu_frame.buffers[0].mapped;
  BufferPtr buffer(
      gst_buffer_new_wrapped_full({}, bytes.data(), bytes.size(), 0, std::min(size, bytes.size()),
                                  new ReservationPtr(reservation), delete_as<ReservationPtr>));
  add_video_meta(buffer.get(), gpu_frame.layout);
  return buffer;
}

/// Forwards the producer's own GstMemory, because a consumer recognises it by its allocator and
/// caches its imports on it. If that memory states a size that is wrong for the consumer, its
/// dmabufs are wrapped anew instead.
Result<BufferPtr> wrap_producer_memory(const InputBuffer& input, size_t size) {
  const ProducerMemory& producer_memory = *input.producer_memory();
  const FrameLayout layout = *passing_layout(input);
  if (!producer_memory.states_size(size))
    return buffer_for_dmabufs(input.images.get(), layout, producer_memory.frame.dmabufs,
                              {nullptr, producer_memory.buffer}, size);

  const ProducerFrame sent = producer_frame(producer_memory);
  BufferPtr buffer(gst_buffer_new());
  // gst_buffer_copy_into() is avoided, because it would copy any memory that cannot be shared.
  for (guint i = 0; i < gst_buffer_n_memory(sent.buffer); ++i)
    gst_buffer_append_memory(buffer.get(), gst_buffer_get_memory(sent.buffer, i));
  gst_buffer_add_parent_buffer_meta(buffer.get(), sent.buffer);
  // GStreamer's tiled formats encode tile counts in their strides, so keep the producer's meta.
  if (input.memory && !layout.is_linear()) {
    if (const GstVideoMeta* meta = gst_buffer_get_video_meta(sent.buffer)) {
      gst_buffer_add_video_meta_full(buffer.get(), meta->flags, meta->format, meta->width,
                                     meta->height, meta->n_planes, meta->offset, meta->stride);
    }
    return buffer;
  }
  FrameLayout in_memories = layout;
  for (size_t i = 0; i < layout.memory_planes.size(); ++i) {
    PlaneLayout& plane = in_memories.memory_planes[i];
    plane.memory = sent.layout->memory_planes[i].memory;
    plane.offset +=
        sent.layout->memory_planes[i].offset - producer_memory.frame.layout.memory_planes[i].offset;
  }
  add_video_meta(buffer.get(), in_memories);
  return buffer;
}

/// Copies a finished frame from its mapped Vulkan buffer to whole pages of system memory.
BufferPtr copy_to_heap(const GpuFrame& gpu_frame, size_t size) {
  const std::span<const uint8_t> bytes = gpu_frame.buffers[0].mapped;
  if (size == 0) size = gpu_frame.layout.padded_bytes();
  const auto page = static_cast<gsize>(sysconf(_SC_PAGESIZE));
  GstAllocationParams whole_pages{.align = page - 1, .padding = round_up(size, page) - size};
  BufferPtr buffer(gst_buffer_new_allocate(nullptr, size, &whole_pages));
  const gsize filled = gst_buffer_fill(buffer.get(), 0, bytes.data(), std::min(size, bytes.size()));
  gst_buffer_memset(buffer.get(), filled, 0, size - filled);
  add_video_meta(buffer.get(), gpu_frame.layout);
  return buffer;
}

}  // namespace

Result<BufferPtr> wrap_dmabufs(const InputBuffer& input, const OutputFrame& output_frame,
                               const Consumer& consumer, const VideoCaps& caps) {
  const size_t size = consumer.request.least_bytes;
  if (output_frame.route == Route::Passthrough) return wrap_producer_memory(input, size);
  if (output_frame.borrowed) return take_borrowed(output_frame);
  if (output_frame.copy_out == CopyOut::ToPack) return pack_frame(*output_frame.gpu_frame, caps);
  if (output_frame.copy_out == CopyOut::ToSpareFds || consumer.why_heap_memory)
    return copy_to_heap(*output_frame.gpu_frame, size);
  return wrap_export(output_frame.reservation, size);
}

}  // namespace vkdmabuf
