#include "buffer/buffer_reader.hpp"

#include <gst/allocators/gstdmabuf.h>

#include <algorithm>

#include "buffer/packing.hpp"

namespace vkdmabuf {

/// Holds the producer's buffer, and the mappings that we made of its memories.
struct ProducerBuffer {
  explicit ProducerBuffer(GstBuffer* held) : buffer(gst_buffer_ref(held)) {}
  ProducerBuffer(const ProducerBuffer&) = delete;
  ProducerBuffer& operator=(const ProducerBuffer&) = delete;
  ~ProducerBuffer() {
    for (GstMapInfo& map : maps) gst_buffer_unmap(buffer.get(), &map);
  }

  BufferPtr buffer;
  FrameLayout stated;  ///< Each plane's `memory` is the index of a GstMemory in the buffer.
  std::list<GstMapInfo> maps;
};

namespace {

const GstVideoCropMeta* crop_of(GstBuffer* buffer) {
  const GstVideoCropMeta* crop = gst_buffer_get_video_crop_meta(buffer);
  // Screen casts send an empty crop region to mean that there is no crop.
  return crop != nullptr && crop->width != 0 && crop->height != 0 ? crop : nullptr;
}

/// Returns the layout that the video meta or the caps state. Its offsets count through all of the
/// buffer's memories in order.
Result<FrameLayout> stated_layout(GstBuffer* buffer, const VideoCaps& caps) {
  const GstVideoMeta* meta = gst_buffer_get_video_meta(buffer);
  Result<FrameLayout> layout =
      meta != nullptr ? nominal_layout(caps.drm_format, caps.extent) : default_layout(caps);
  if (!layout) return layout;
  if (meta != nullptr) {
    // Producers differ on whether the meta of a field has the height of the field or of the frame.
    const bool halves =
        caps.interlace_mode == InterlaceMode::Alternate && meta->height >= caps.extent.height;
    layout->coded = {meta->width, divide_up(meta->height, halves ? 2 : 1)};
    for (guint i = 0; i < std::min<guint>(meta->n_planes, GST_VIDEO_MAX_PLANES); ++i) {
      layout->memory_planes.push_back(
          plane_from_stride(caps.drm_format, meta->offset[i], meta->stride[i]));
    }
  } else if (gst_buffer_n_memory(buffer) == layout->memory_planes.size()) {
    for (PlaneLayout& plane : layout->memory_planes) plane.offset = 0;
  }
  layout->visible = visible_rect(buffer, caps);
  return layout;
}

/// Converts each plane's offset into the index of a GstMemory and an offset within that memory.
Status locate_planes(GstBuffer* buffer, FrameLayout& layout) {
  const guint count = gst_buffer_n_memory(buffer);
  if (count == 0) return fail(Fault::BadInput, "the buffer has no memory");
  const bool one_each = count == layout.memory_planes.size();
  // The size of a single memory is ignored, because screen casts put a placeholder there.
  for (uint32_t i = 0; count > 1 && i < layout.memory_planes.size(); ++i) {
    PlaneLayout& plane = layout.memory_planes[i];
    if (one_each && plane.offset == 0) {
      plane.memory = i;
      continue;
    }
    const uint64_t stated = plane.offset;
    while (plane.memory < count &&
           plane.offset >= gst_buffer_peek_memory(buffer, plane.memory)->size) {
      plane.offset -= gst_buffer_peek_memory(buffer, plane.memory++)->size;
    }
    if (plane.memory == count) {
      return fail(Fault::BadInput,
                  "plane {} starts at byte {}, but the buffer's {} memories have {}", i, stated,
                  count, gst_buffer_get_size(buffer));
    }
  }
  return {};
}

/// Returns a watch that expires when the producer frees the memory, or its parent if it is shared.
LifetimeWatch lifetime_of(GstMemory* memory) {
  struct Token {
    KeepAlive alive = std::make_shared<char>();
  };
  static const GQuark name = g_quark_from_static_string("vkdmabuf-lifetime");
  static std::mutex mutex;  // After a tee, two threads can get here with the same memory.
  const std::scoped_lock lock(mutex);
  return attached<Token>(memory->parent != nullptr ? memory->parent : memory, name).alive;
}

Status find_dmabufs(GstBuffer* buffer, DmabufFrame& frame) {
  for (PlaneLayout& plane : frame.layout.memory_planes) {
    GstMemory* memory = gst_buffer_peek_memory(buffer, plane.memory);
    const int fd = gst_dmabuf_memory_get_fd(memory);
    auto known = std::ranges::find(frame.dmabufs, fd, &Dmabuf::fd);
    if (known == frame.dmabufs.end()) {
      const auto dmabuf = inspect_dmabuf(fd);
      if (!dmabuf) return dmabuf.failure();
      known = std::ranges::find(frame.dmabufs, dmabuf->id, &Dmabuf::id);
      if (known == frame.dmabufs.end()) known = frame.dmabufs.insert(known, *dmabuf);
    }
    plane.memory = static_cast<uint32_t>(known - frame.dmabufs.begin());
    if (__builtin_add_overflow(plane.offset, memory->offset, &plane.offset))
      plane.offset = UINT64_MAX;
  }
  frame.owner = lifetime_of(gst_buffer_peek_memory(buffer, 0));
  return {};
}

Status map_blocks(ProducerBuffer& held, InputBuffer& input) {
  GstBuffer* buffer = held.buffer.get();
  const guint count = gst_buffer_n_memory(buffer);
  auto& planes = input.memory->frame.layout.memory_planes;
  std::vector<uint32_t> starts;
  starts.reserve(planes.size());
  for (const PlaneLayout& plane : planes) starts.push_back(plane.memory);
  std::ranges::sort(starts);
  starts.erase(std::unique(starts.begin(), starts.end()), starts.end());
  for (size_t i = 0; i < starts.size(); ++i) {
    // A plane may span several memories, up to the one in which the next plane starts.
    const guint length = (i + 1 < starts.size() ? starts[i + 1] : count) - starts[i];
    GstMapInfo& map = held.maps.emplace_back();
    if (!gst_buffer_map_range(buffer, starts[i], static_cast<int>(length), &map, GST_MAP_READ)) {
      held.maps.pop_back();
      return fail(Fault::BadInput, "memory {} is no dmabuf and cannot be mapped", starts[i]);
    }
    input.blocks.emplace_back(map.data, map.size);
  }
  for (PlaneLayout& plane : planes) {
    plane.memory = static_cast<uint32_t>(std::ranges::find(starts, plane.memory) - starts.begin());
  }
  return {};
}

/// This compares the allocator's type name, because we do not link libgstva.
bool is_va_memory(const GstMemory* memory) {
  return memory->allocator != nullptr &&
         std::string_view(G_OBJECT_TYPE_NAME(memory->allocator)) == "GstVaDmabufAllocator";
}

/// Returns the least and the most buffers of the buffer's pool. Each is 0 if it is not known.
std::pair<size_t, size_t> pool_limits_of(const GstBuffer* buffer) {
  if (buffer->pool == nullptr) return {};
  const StructurePtr config(gst_buffer_pool_get_config(buffer->pool));
  guint least = 0;
  guint most = 0;
  gst_buffer_pool_config_get_params(config.get(), nullptr, nullptr, &least, &most);
  return {least, most};
}

}  // namespace

Rect visible_rect(GstBuffer* buffer, const VideoCaps& caps) {
  const GstVideoCropMeta* crop = crop_of(buffer);
  return crop != nullptr ? Rect{crop->x, crop->y, {crop->width, crop->height}}
                         : Rect{0, 0, caps.buffer_extent()};
}

std::optional<Extent> cropped_extent(GstBuffer* buffer, const VideoCaps& caps) {
  const Extent visible = visible_rect(buffer, caps).extent;
  if (visible == caps.buffer_extent() || !check_extent(visible)) return std::nullopt;
  return Extent{visible.width,
                visible.height * (caps.interlace_mode == InterlaceMode::Alternate ? 2 : 1)};
}

bool crops_outside(GstBuffer* buffer, const VideoCaps& caps) {
  const GstVideoMeta* meta = gst_buffer_get_video_meta(buffer);
  const Extent frame = meta != nullptr ? Extent{meta->width, meta->height} : caps.extent;
  const auto [x, y, size] = visible_rect(buffer, caps);
  return uint64_t{x} + size.width > frame.width || uint64_t{y} + size.height > frame.height;
}

Result<InputBuffer> read_buffer(GstBuffer* buffer, const VideoCaps& caps) {
  const auto refuse = [&](const Failure& failure) {
    return failure.within(
        text("Cannot import {}", nominal_layout(caps.drm_format, caps.extent).describe()));
  };
  const auto unpacked =
      caps.format().needs_unpacking() ? unpack_frame(buffer, caps) : with_whole_rows(buffer, caps);
  if (!unpacked) return refuse(unpacked.failure());
  if (*unpacked) buffer = unpacked->get();
  auto layout = stated_layout(buffer, caps);
  if (!layout) return refuse(layout.failure());
  if (auto located = locate_planes(buffer, *layout); !located) return refuse(located.failure());

  const bool in_dmabufs = std::ranges::all_of(layout->memory_planes, [&](const PlaneLayout& plane) {
    return gst_is_dmabuf_memory(gst_buffer_peek_memory(buffer, plane.memory)) == TRUE;
  });
  const auto held = std::make_shared<ProducerBuffer>(buffer);
  held->stated = *layout;
  const auto [least, most] = pool_limits_of(buffer);
  InputBuffer input{.memory = ProducerMemory{{std::move(*layout)}, held},
                    .pool_size = most,
                    .pool_minimum = least,
                    .field = caps.field_of(buffer)};
  ProducerMemory& producer_memory = *input.memory;
  if (producer_frame(producer_memory).check_sizes())
    producer_memory.stated_bytes = gst_buffer_get_size(buffer);
  producer_memory.made_by_va = in_dmabufs && is_va_memory(gst_buffer_peek_memory(buffer, 0));
  const Status found =
      in_dmabufs ? find_dmabufs(buffer, producer_memory.frame) : map_blocks(*held, input);
  if (!found) return refuse(found.failure());
  return input;
}

ProducerFrame producer_frame(const ProducerMemory& producer_memory) {
  const ProducerBuffer& held = *producer_memory.buffer;
  return {held.buffer.get(), &held.stated};
}

Status ProducerFrame::check_sizes() const {
  std::vector<uint64_t> sizes(gst_buffer_n_memory(buffer));
  for (guint i = 0; i < sizes.size(); ++i) sizes[i] = gst_buffer_peek_memory(buffer, i)->size;
  return check_layout(*layout, sizes, "memory");
}

}  // namespace vkdmabuf
