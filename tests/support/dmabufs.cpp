#include "dmabufs.hpp"

#include <fcntl.h>
#include <gst/allocators/gstdmabuf.h>
#include <linux/dma-buf.h>
#include <linux/dma-heap.h>
#include <linux/udmabuf.h>
#include <sys/ioctl.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <cstring>
#include <filesystem>

namespace test {
namespace {

int allocate(size_t size) {
  int fd = -1;
  if (const int device = open("/dev/udmabuf", O_RDWR | O_CLOEXEC); device >= 0) {
    const int pages = memfd_create("frame", MFD_CLOEXEC | MFD_ALLOW_SEALING);
    udmabuf_create request{static_cast<uint32_t>(pages), UDMABUF_FLAGS_CLOEXEC, 0, size};
    if (ftruncate(pages, static_cast<off_t>(size)) == 0 &&
        fcntl(pages, F_ADD_SEALS, F_SEAL_SHRINK) == 0) {
      fd = ioctl(device, UDMABUF_CREATE, &request);
    }
    close(pages);
    close(device);
  }
  if (fd >= 0) return fd;
  const int heap = open("/dev/dma_heap/system", O_RDONLY | O_CLOEXEC);
  dma_heap_allocation_data request{size, 0, O_RDWR | O_CLOEXEC, 0};
  if (ioctl(heap, DMA_HEAP_IOCTL_ALLOC, &request) != 0) {
    g_error("cannot make a dmabuf: the tests need access to /dev/udmabuf or /dev/dma_heap/system");
  }
  close(heap);
  return static_cast<int>(request.fd);
}

void sync(int fd, uint64_t flags) {
  dma_buf_sync request{flags};
  ioctl(fd, DMA_BUF_IOCTL_SYNC, &request);
}

}  // namespace

Dmabuf::Dmabuf(size_t size) {
  // The drm-shim can play a GPU whose machines have larger pages than this one.
  static const char* const kPage = g_getenv("VKDMABUF_PAGE_BYTES");
  const size_t page = kPage != nullptr ? std::stoul(kPage) : getpagesize();
  size = (size + page - 1) / page * page;
  fd_ = allocate(size);
  bytes_ = {static_cast<uint8_t*>(mmap(nullptr, size, PROT_READ | PROT_WRITE, MAP_SHARED, fd_, 0)),
            size};
  std::memset(bytes_.data(), 0xee, size);
}

Dmabuf::~Dmabuf() {
  munmap(bytes_.data(), bytes_.size());
  close(fd_);
}

void Dmabuf::write(const Plane& plane, size_t offset, size_t pitch) const {
  if (pitch == 0) std::memcpy(&bytes_[offset], plane.bytes.data(), plane.bytes.size());
  for (size_t y = 0; pitch != 0 && std::cmp_less(y, plane.rows); ++y) {
    std::memcpy(&bytes_[offset + (y * pitch)], &plane.bytes[y * plane.stride], plane.row_bytes);
  }
}

GstMemory* Dmabuf::memory(size_t offset, gssize size) const {
  GstMemory* memory = wrap_fd(dup(fd_), bytes_.size());
  gst_memory_resize(memory, static_cast<gssize>(offset), size >= 0 ? size : bytes_.size() - offset);
  return memory;
}

GstMemory* wrap_fd(int fd, size_t size) {
  const vkdmabuf::ObjectPtr<GstAllocator> allocator(gst_dmabuf_allocator_new());
  return gst_dmabuf_allocator_alloc(allocator.get(), fd, size);
}

BufferPtr buffer_of(std::initializer_list<GstMemory*> memories) {
  BufferPtr buffer(gst_buffer_new());
  for (GstMemory* memory : memories) gst_buffer_append_memory(buffer.get(), memory);
  return buffer;
}

void add_meta(const BufferPtr& buffer, int width, int height,
              const std::vector<Placement>& planes) {
  std::array<gsize, GST_VIDEO_MAX_PLANES> offsets{};
  std::array<gint, GST_VIDEO_MAX_PLANES> strides{};
  for (size_t i = 0; i < planes.size(); ++i) {
    offsets[i] = planes[i].offset;
    strides[i] = planes[i].stride;
  }
  gst_buffer_add_video_meta_full(buffer.get(), GST_VIDEO_FRAME_FLAG_NONE, GST_VIDEO_FORMAT_DMA_DRM,
                                 width, height, planes.size(), offsets.data(), strides.data());
}

void add_crop(const BufferPtr& buffer, Region region) {
  GstVideoCropMeta* crop = gst_buffer_add_video_crop_meta(buffer.get());
  crop->x = region.x;
  crop->y = region.y;
  crop->width = region.width;
  crop->height = region.height;
}

Slot::Slot(const Frame& frame, int pitch_multiple)
    : width_(frame.width),
      height_(frame.height),
      repitches_(pitch_multiple > 1 && frame.kind.drm.find(':') == std::string::npos) {
  size_t end = 0;
  for (const Plane& plane : frame.tiled()) {
    const int pitch = (plane.row_bytes + pitch_multiple - 1) / pitch_multiple * pitch_multiple;
    planes_.push_back({end, repitches_ ? pitch : plane.stride});
    end +=
        repitches_ ? static_cast<size_t>(pitch) * GST_ROUND_UP_4(plane.rows) : plane.bytes.size();
  }
  dmabuf_ = std::make_unique<Dmabuf>(end);
  write(frame);
}

void Slot::write(const Frame& frame) const {
  const std::vector<Plane> planes = frame.tiled();
  for (size_t i = 0; i < planes.size(); ++i) {
    dmabuf_->write(planes[i], planes_[i].offset, repitches_ ? planes_[i].stride : 0);
  }
}

BufferPtr Slot::buffer() const {
  BufferPtr buffer = buffer_of({dmabuf_->memory()});
  add_meta(buffer, width_, height_, planes_);
  return buffer;
}

BufferPtr in_system_memory(const Frame& frame) {
  std::vector<uint8_t> bytes;
  std::vector<Placement> planes;
  for (const Plane& plane : frame.tiled()) {
    planes.push_back({bytes.size(), plane.stride});
    bytes.insert(bytes.end(), plane.bytes.begin(), plane.bytes.end());
  }
  BufferPtr buffer(gst_buffer_new_memdup(bytes.data(), bytes.size()));
  if (frame.kind.tiles != Kind::kNone || frame.kind.twist == Kind::kTenBit422) {
    add_meta(buffer, frame.width, frame.height, planes);
  }
  return buffer;
}

Frame read_memory(GstSample* sample) {
  return sample != nullptr ? read_memory(gst_sample_get_buffer(sample), gst_sample_get_caps(sample))
                           : Frame{};
}

Frame read_memory(GstBuffer* buffer, GstCaps* caps) {
  const GstStructure* structure = gst_caps_get_structure(caps, 0);
  const GstVideoMeta* meta = gst_buffer_get_video_meta(buffer);
  Frame frame = blank(kind_named(gst_structure_get_string(
                          structure, gst_video_is_dma_drm_caps(caps) ? "drm-format" : "format")),
                      static_cast<int>(meta->width), static_cast<int>(meta->height));
  for (size_t i = 0; i < frame.planes.size(); ++i) {
    guint index = 0;
    guint length = 0;
    gsize skip = 0;
    if (!gst_buffer_find_memory(buffer, meta->offset[i], 1, &index, &length, &skip)) return {};
    GstMemory* memory = gst_buffer_peek_memory(buffer, index);
    if (!gst_is_dmabuf_memory(memory)) {
      GstMapInfo map;
      if (!gst_memory_map(memory, &map, GST_MAP_READ)) return {};
      load_rows(frame.planes[i], map.data + skip, meta->stride[i]);
      gst_memory_unmap(memory, &map);
      continue;
    }
    const int fd = gst_dmabuf_memory_get_fd(memory);
    auto* bytes =
        static_cast<uint8_t*>(mmap(nullptr, memory->maxsize, PROT_READ, MAP_SHARED, fd, 0));
    sync(fd, DMA_BUF_SYNC_START | DMA_BUF_SYNC_READ);
    load_rows(frame.planes[i], bytes + memory->offset + skip, meta->stride[i]);
    sync(fd, DMA_BUF_SYNC_END | DMA_BUF_SYNC_READ);
    munmap(bytes, memory->maxsize);
  }
  return frame;
}

Frame read_mapped(GstSample* sample) {
  return sample != nullptr ? read_mapped(gst_sample_get_buffer(sample), gst_sample_get_caps(sample))
                           : Frame{};
}

Frame read_mapped(GstBuffer* buffer, GstCaps* caps) {
  GstVideoInfo info;
  GstVideoFrame mapped;
  if (!gst_video_info_from_caps(&info, caps) ||
      !gst_video_frame_map(&mapped, &info, buffer, GST_MAP_READ))
    return {};
  Frame frame = blank(kind_named(GST_VIDEO_INFO_NAME(&info)), info.width, info.height);
  for (size_t i = 0; i < frame.planes.size(); ++i) {
    Plane& plane = frame.planes[i];
    const auto* bytes = static_cast<uint8_t*>(mapped.data[i]);
    if (GST_VIDEO_FORMAT_INFO_IS_TILED(info.finfo)) {
      // The stride counts tiles.
      if (mapped.info.stride[i] == plane.stride)
        std::copy_n(bytes, plane.bytes.size(), plane.bytes.begin());
    } else {
      load_rows(plane, bytes, mapped.info.stride[i]);
    }
  }
  gst_video_frame_unmap(&mapped);
  return frame;
}

uint64_t identity_of(GstBuffer* buffer) {
  struct stat status{};
  fstat(gst_dmabuf_memory_get_fd(gst_buffer_peek_memory(buffer, 0)), &status);
  return status.st_ino;
}

int open_fds() {
  return static_cast<int>(
      std::ranges::distance(std::filesystem::directory_iterator("/proc/self/fd")));
}

}  // namespace test
