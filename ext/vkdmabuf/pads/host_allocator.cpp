#include "pads/host_allocator.hpp"

#include <algorithm>
#include <deque>

#include "context/gst_log.hpp"

namespace vkdmabuf {
namespace {

/// An allocator is not told how a frame will be laid out in its memory, so the GPU frame takes its
/// layout from the first frame that arrives in it.
struct HostBuffer {
  std::mutex mutex;
  GpuFramePtr gpu_frame = std::make_shared<GpuFrame>();
  bool has_layout = false;

  [[nodiscard]] const Buffer& buffer() const { return gpu_frame->buffers[0]; }
};

/// Makes the buffers of one allocator, and keeps a few that were freed. Thread-safe.
class HostBuffers {
 public:
  explicit HostBuffers(DevicePtr device) : device_(std::move(device)) {}

  Result<std::unique_ptr<HostBuffer>> take(uint64_t bytes) {
    std::unique_lock lock(mutex_);
    const auto found =
        std::ranges::find(idle_, bytes, [](const auto& it) { return it->buffer().size; });
    if (found != idle_.end()) {
      auto host = std::move(*found);
      idle_.erase(found);
      return host;
    }
    lock.unlock();
    if (bytes > std::min(device_->caps.max_buffer_range, device_->caps.max_buffer_bytes))
      return fail(Fault::Unsupported, "a shader cannot address {} bytes", bytes);
    auto buffer = allocate_bytes(device_, bytes, MemoryUsage::HostCached);
    if (!buffer) return buffer.failure();
    auto host = std::make_unique<HostBuffer>();
    host->gpu_frame->buffers.push_back(std::move(*buffer));
    return host;
  }

  void recycle(std::unique_ptr<HostBuffer> host) {
    host->has_layout = false;
    const std::scoped_lock lock(mutex_);
    idle_.push_front(std::move(host));
    if (idle_.size() > GpuFramePool::kMaxIdle) idle_.pop_back();
  }

 private:
  const DevicePtr device_;
  std::mutex mutex_;
  std::deque<std::unique_ptr<HostBuffer>> idle_;
};

struct HostMemory {
  GstMemory memory;
  uint8_t* data;
  HostBuffer* host;  ///< This memory owns it, unless it is a share of another memory.
};

struct GstVkDmabufHostAllocator {
  GstAllocator parent;
  HostBuffers* buffers;
};

struct GstVkDmabufHostAllocatorClass {
  GstAllocatorClass parent_class;
};

// NOLINTNEXTLINE: GLib's macro.
G_DEFINE_TYPE(GstVkDmabufHostAllocator, gst_vkdmabuf_host_allocator, GST_TYPE_ALLOCATOR)

constexpr const char* kHostMemoryType = "VkDmabufHostMemory";

HostBuffers*& buffers_of(gpointer allocator) {
  return static_cast<GstVkDmabufHostAllocator*>(allocator)->buffers;
}
HostMemory& host_memory(GstMemory* memory) { return *reinterpret_cast<HostMemory*>(memory); }

GstMemory* allocate_host_memory(GstAllocator* allocator, gsize size,
                                GstAllocationParams* params) noexcept {
  const gsize whole = params->prefix + size + params->padding;
  const gsize mask = params->align | gst_memory_alignment;
  // Shaders read whole words.
  size_t room = round_up(whole + mask + 1, 4);
  auto host = buffers_of(allocator)->take(room);
  if (!host) {
    GST_CAT_INFO_OBJECT(gst_vkdmabuf_debug, allocator, "giving memory that must be copied: %s",
                        host.failure().reason.c_str());
    return gst_allocator_alloc(nullptr, size, params);
  }

  void* start = (*host)->buffer().mapped.data();
  auto* data = static_cast<uint8_t*>(std::align(mask + 1, whole, start, room));
  if ((params->flags & GST_MEMORY_FLAG_ZERO_PREFIXED) != 0) std::fill_n(data, params->prefix, 0);
  if ((params->flags & GST_MEMORY_FLAG_ZERO_PADDED) != 0)
    std::fill_n(data + params->prefix + size, params->padding, 0);
  HostMemory* made = g_new(HostMemory, 1);
  *made = {{}, data, host->release()};
  gst_memory_init(&made->memory, params->flags, allocator, nullptr, whole, mask, params->prefix,
                  size);
  return &made->memory;
}

void free_host_memory(GstAllocator* allocator, GstMemory* memory) noexcept {
  const std::unique_ptr<HostMemory, FreeWith<g_free>> freed(&host_memory(memory));
  if (memory->parent == nullptr)
    buffers_of(allocator)->recycle(std::unique_ptr<HostBuffer>(freed->host));
}

GstMemory* share_host_memory(GstMemory* memory, gssize offset, gssize size) noexcept {
  GstMemory* parent = memory->parent != nullptr ? memory->parent : memory;
  HostMemory* shared = g_new(HostMemory, 1);
  *shared = {{}, host_memory(memory).data, host_memory(memory).host};
  gst_memory_init(&shared->memory,
                  static_cast<GstMemoryFlags>(GST_MINI_OBJECT_FLAGS(parent) |
                                              GST_MINI_OBJECT_FLAG_LOCK_READONLY),
                  memory->allocator, parent, memory->maxsize, memory->align,
                  memory->offset + offset, size < 0 ? memory->size - offset : size);
  return &shared->memory;
}

/// GstVideoDecoder copies each frame that libav still has mapped as a reference. That copy is what
/// reaches us, so it must be in our memory too, and it is why freed buffers are kept.
GstMemory* copy_host_memory(GstMemory* memory, gssize offset, gssize size) noexcept {
  const gsize bytes = size < 0 ? memory->size - std::min<gsize>(offset, memory->size) : size;
  GstAllocationParams params{.align = memory->align};
  GstMemory* copy = allocate_host_memory(memory->allocator, bytes, &params);
  GstMapInfo map;
  if (gst_memory_map(copy, &map, GST_MAP_WRITE)) {
    std::copy_n(host_memory(memory).data + memory->offset + offset, bytes, map.data);
    gst_memory_unmap(copy, &map);
  }
  return copy;
}

void gst_vkdmabuf_host_allocator_class_init(GstVkDmabufHostAllocatorClass* klass) {
  GST_ALLOCATOR_CLASS(klass)->alloc = allocate_host_memory;
  GST_ALLOCATOR_CLASS(klass)->free = free_host_memory;
  G_OBJECT_CLASS(klass)->finalize = [](GObject* object) noexcept {
    delete buffers_of(object);
    G_OBJECT_CLASS(gst_vkdmabuf_host_allocator_parent_class)->finalize(object);
  };
}

void gst_vkdmabuf_host_allocator_init(GstVkDmabufHostAllocator* self) {
  GstAllocator& allocator = self->parent;
  allocator.mem_type = kHostMemoryType;
  allocator.mem_map = [](GstMemory* memory, gsize, GstMapFlags) -> gpointer {
    return host_memory(memory).data;
  };
  allocator.mem_unmap = [](GstMemory*) {};
  allocator.mem_share = share_host_memory;
  allocator.mem_copy = copy_host_memory;
}

}  // namespace

Result<ObjectPtr<GstAllocator>> new_host_allocator(DevicePtr device) {
  if (const auto trial = allocate_bytes(device, 4, MemoryUsage::HostCached); !trial)
    return trial.failure().within("a buffer in memory that the CPU caches");
  gpointer allocator =
      gst_object_ref_sink(g_object_new(gst_vkdmabuf_host_allocator_get_type(), nullptr));
  buffers_of(allocator) = new HostBuffers(std::move(device));
  return ObjectPtr<GstAllocator>(GST_ALLOCATOR(allocator));
}

GpuFramePtr find_host_buffer(GstBuffer* buffer, const InputBuffer& input, const DevicePtr& device) {
  if (gst_buffer_n_memory(buffer) != 1 || input.blocks.size() != 1) return nullptr;
  GstMemory* memory = gst_buffer_peek_memory(buffer, 0);
  if (!gst_memory_is_type(memory, kHostMemoryType)) return nullptr;
  HostBuffer* host = host_memory(memory).host;
  if (host->buffer().device != device) return nullptr;

  FrameLayout layout = input.memory->frame.layout;
  // The pass reads a fourth plane through the binding of the third, so it must come after that.
  if (layout.memory_planes.size() > kMaxFormatPlanes &&
      !std::ranges::is_sorted(layout.memory_planes, {}, &PlaneLayout::offset))
    return nullptr;
  layout.visible = {0, 0, layout.coded};
  for (PlaneLayout& plane : layout.memory_planes)
    plane.offset += input.blocks[0].data() - host->buffer().mapped.data();

  // Another thread may be reading the GPU frame, so its layout cannot change. A frame with another
  // layout is copied instead.
  const std::scoped_lock lock(host->mutex);
  if (!std::exchange(host->has_layout, true)) host->gpu_frame->layout = layout;
  return host->gpu_frame->layout == layout ? host->gpu_frame : nullptr;
}

}  // namespace vkdmabuf
