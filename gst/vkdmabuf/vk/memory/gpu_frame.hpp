// A frame on the GPU, which is held either in images or in buffers with a layout.
#pragma once

#include "dmabuf/dmabuf.hpp"
#include "vk/device/device.hpp"

namespace vkdmabuf {

struct ImageState {
  VkImageLayout layout = VK_IMAGE_LAYOUT_UNDEFINED;
  uint64_t timeline = 0;  ///< The semaphore value that the last use signals.
};

/// Stores an image's state. For an image that other elements use too, a subclass stores the state
/// where all of them can see it.
class ImageTracker {
 public:
  virtual ~ImageTracker() = default;
  [[nodiscard]] virtual ImageState load() const { return state_; }
  virtual void store(ImageState state) { state_ = state; }

 private:
  ImageState state_;
};

struct ImageInfo {
  VkFormat format = VK_FORMAT_UNDEFINED;
  Extent extent;
  ImageUsage usage;
  VkImageTiling tiling = VK_IMAGE_TILING_OPTIMAL;

  [[nodiscard]] bool has_srgb_view() const;
  [[nodiscard]] VkImageCreateInfo to_vulkan() const;
};

/// The extra view that an image of ours must allow, besides the view in its own format.
enum class OtherView : uint8_t {
  None,
  Word,  ///< kWordView, if the driver allows it.
  Srgb,
};

/// The pNext chain for allocating or importing a dmabuf. The memory is dedicated only if the driver
/// asks for that, because ANV turns on implicit sync for a dedicated image. Every submission would
/// then wait for all users of every such dmabuf, and would add a new fence to each export.
class Dedication {
 public:
  Dedication() = default;
  Dedication(VkImage image, VkBuffer buffer)
      : info_({VK_STRUCTURE_TYPE_MEMORY_DEDICATED_ALLOCATE_INFO, nullptr, image, buffer}) {}

  [[nodiscard]] const void* chain() const { return info_ ? &*info_ : nullptr; }

 private:
  std::optional<VkMemoryDedicatedAllocateInfo> info_;
};

class Image {
 public:
  /// Creates an image with no memory yet. `next` is chained to the VkImageCreateInfo.
  static Result<std::shared_ptr<Image>> create(DevicePtr device, const ImageInfo& info,
                                               const void* next = nullptr);
  /// Wraps an image that we do not own, and which must outlive this object.
  Image(DevicePtr device, const ImageInfo& info, VkImage image, VkSemaphore semaphore);
  Image(const Image&) = delete;
  Image& operator=(const Image&) = delete;
  ~Image();

  [[nodiscard]] VkImage get() const { return image_; }
  [[nodiscard]] const ImageInfo& info() const { return info_; }
  [[nodiscard]] VkSemaphore semaphore() const { return semaphore_; }
  [[nodiscard]] bool owns_semaphore() const { return static_cast<bool>(owned_semaphore_); }
  /// `plane` is 0 unless the image is disjoint.
  [[nodiscard]] VkMemoryRequirements requirements(VkImageAspectFlagBits plane = {}) const;
  [[nodiscard]] bool requires_dedicated_memory(VkImageAspectFlagBits plane) const;
  /// The image must have been created with this modifier for this use, and must not be disjoint.
  [[nodiscard]] Dedication dedication(uint64_t modifier, Use use) const;
  [[nodiscard]] VkImageAspectFlagBits memory_plane_aspect(uint32_t memory_plane) const;
  [[nodiscard]] VkSubresourceLayout memory_plane_layout(uint32_t memory_plane) const;

  /// Takes one memory, or one per memory plane if the image is disjoint.
  Status bind(std::vector<UniqueMemory> memories);
  /// Gives the image a timeline semaphore, for users outside this library.
  Status add_semaphore();
  /// Blocks until the users of that semaphore have finished.
  void wait_for_users() const;
  Result<VkImageView> view(VkImageAspectFlags aspect, VkFormat format);
  Result<VkFramebuffer> framebuffer(VkImageView view, VkRenderPass render_pass, Extent extent);

  std::unique_ptr<ImageTracker> tracker = std::make_unique<ImageTracker>();

 private:
  VkMemoryRequirements query_requirements(VkImageAspectFlagBits plane, void* next) const;

  DevicePtr device_;
  ImageInfo info_;
  VkImage image_;
  VkSemaphore semaphore_;
  std::vector<UniqueMemory> memories_;
  UniqueImage owned_image_;
  UniqueSemaphore owned_semaphore_;
  std::map<std::pair<VkImageAspectFlags, VkFormat>, UniqueImageView> views_;
  std::map<VkImageView, UniqueFramebuffer> framebuffers_;
};

struct Buffer {
  /// Creates a buffer with no memory yet.
  static Result<Buffer> create(DevicePtr device, uint64_t size, bool external,
                               VkBufferUsageFlags usage = kBufferUsage);
  [[nodiscard]] VkMemoryRequirements requirements() const;
  [[nodiscard]] Dedication dedication() const;
  Status bind(UniqueMemory bound);

  DevicePtr device;
  uint64_t size = 0;
  UniqueMemory memory;
  UniqueBuffer handle;
  std::span<uint8_t> mapped;
  /// The bytes of the dmabuf that follow `size`. This is set if the driver could not import them.
  std::unique_ptr<DmabufTail> tail;
  std::string why_tail;
};

/// The image and the aspect that hold one format plane of a frame.
struct ImagePlane {
  Image* image;
  VkImageAspectFlags aspect;
};

class MemoryRecycler;  // The GStreamer side of a frame, in buffer/memory_recycler.hpp.

struct GpuFrame {
  /// For another element's images, the GstMemory objects that own them. They outlive `images`.
  KeepAlive image_owners;
  /// The GstMemory that wraps each of the frame's dmabufs, kept for the next time that it is sent.
  std::array<std::shared_ptr<MemoryRecycler>, kMaxMemoryPlanes> recyclers;
  /// The planes say where the bytes are in `buffers` or in the dmabufs behind `images`.
  FrameLayout layout;
  std::vector<std::shared_ptr<Image>> images;  ///< One per format plane, or one for all.
  std::vector<Buffer> buffers;                 ///< Indexed by PlaneLayout::memory.
  /// The application's views of `images`. They are destroyed before the images.
  std::shared_ptr<void> application_data;

  bool shared = false;    ///< The memory is a dmabuf, so others own it between our uses.
  bool acquired = false;  ///< The frame is shared, and our queue family owns it now.
  Dmabuf exported;        ///< This is set if we exported the dmabuf.
  UniqueFd exported_fd;
  KeepAlive maker;  ///< Identifies the ExportPool that allocated the frame.

  /// The application's work on another queue. The next batch that uses the frame waits for it.
  TimelinePoint awaits;

  std::atomic<bool> reserved = false;
  /// The pool has dropped the frame, so its Reservation is the last holder.
  std::atomic<bool> discarded = false;
  std::atomic<TimelineValue> last_use = 0;

  [[nodiscard]] const Format& format() const { return layout.format(); }
  [[nodiscard]] bool is_combined() const {
    return images.size() == 1 && format().format_planes() > 1;
  }
  [[nodiscard]] ImagePlane image_plane(uint32_t plane) const;
  [[nodiscard]] bool allows(VkImageUsageFlags usage) const;
  [[nodiscard]] bool has_tails() const;
  /// Records the layout that someone else has left the images in, or may assume.
  void note_layout(VkImageLayout image_layout) const;
};

using GpuFramePtr = std::shared_ptr<GpuFrame>;

/// Allocates images with optimal tiling and timeline semaphores. Storage usage can cost a driver
/// its compression, so the images have it only for OtherView::Word.
Result<GpuFramePtr> allocate_images(const DevicePtr& device, const Format& format, Extent extent,
                                    bool combined, OtherView other_view = OtherView::None);

enum class MemoryUsage : uint8_t {
  Device,
  HostWrites,
  HostReads,
  HostFlushes,  ///< The memory may not be coherent, so the host flushes what it writes.
  HostCached,   ///< Like HostReads, but the memory must be cached by the CPU.
};

Result<Buffer> allocate_bytes(const DevicePtr& device, uint64_t size, MemoryUsage memory_usage,
                              VkBufferUsageFlags usage = kBufferUsage);
/// Allocates one buffer for a `layout` whose planes are all in one memory. The buffer is mapped,
/// except with MemoryUsage::Device.
Result<GpuFramePtr> allocate_buffer(const DevicePtr& device, const FrameLayout& layout,
                                    MemoryUsage memory_usage);
/// Returns the end of the last plane in `memory`, in bytes, rounded up to a whole word.
uint64_t buffer_bytes(const FrameLayout& layout, uint32_t memory);

}  // namespace vkdmabuf
