#include "buffer/image_buffer.hpp"

#include "buffer/buffer_reader.hpp"
#include "buffer/memory_recycler.hpp"
#include "vk/device/texel.hpp"

namespace vkdmabuf {
namespace {

/// Keeps an image's state where GStreamer's Vulkan elements look for it.
class MemoryTracker : public ImageTracker {
 public:
  explicit MemoryTracker(GstVulkanImageMemory* tracked) : memory(tracked) {}

  [[nodiscard]] ImageState load() const override {
    const LastUse use = last_use_of(memory);
    return {use.layout, use.timeline};
  }
  void store(ImageState state) override { set_last_use(memory, {state.layout, state.timeline}); }

  GstVulkanImageMemory* const memory;
};

/// A MemoryTracker for an image of ours, which has one GstMemory for the whole of its life.
class OwnMemoryTracker : public MemoryTracker {
 public:
  using MemoryTracker::MemoryTracker;
  OwnMemoryTracker(const OwnMemoryTracker&) = delete;
  OwnMemoryTracker& operator=(const OwnMemoryTracker&) = delete;
  ~OwnMemoryTracker() override { detach_semaphore(memory); }

  std::shared_ptr<MemoryRecycler> recycler = std::make_shared<MemoryRecycler>();
};

/// Wraps an image by hand, because gst_vulkan_image_memory_wrapped() makes a format query that is
/// invalid for DRM modifier tiling.
Result<MemoryPtr> new_image_memory(GstVulkanDevice* device, const Image& image) {
  gst_vulkan_image_memory_init_once();
  const ObjectPtr<GstAllocator> allocator(
      gst_allocator_find(GST_VULKAN_IMAGE_MEMORY_ALLOCATOR_NAME));
  const ImageInfo& info = image.info();
  const bool disjoint = (info.usage.flags & VK_IMAGE_CREATE_DISJOINT_BIT) != 0;
  auto* memory = g_new0(GstVulkanImageMemory, 1);
  memory->requirements =
      disjoint ? image.requirements(image.memory_plane_aspect(0)) : image.requirements();
  GstAllocationParams params{.flags = GST_MEMORY_FLAG_NOT_MAPPABLE};
  gst_vulkan_image_memory_init(memory, allocator.get(), nullptr, device, info.format,
                               info.usage.usage, VK_IMAGE_LAYOUT_UNDEFINED, &params,
                               memory->requirements.size, nullptr, nullptr);
  memory->wrapped = TRUE;
  memory->image = image.get();
  memory->create_info = info.to_vulkan();
  memory->barrier.subresource_range.aspectMask = VK_IMAGE_ASPECT_COLOR_BIT;
  MemoryPtr owned(&memory->parent);
  if (auto set = attach_semaphore(memory, image.semaphore()); !set) return set.failure();
  return owned;
}

Result<MemoryPtr> memory_for_image(GstVulkanDevice* device, Image& image,
                                   const ReservationPtr& reservation) {
  if (auto* own = dynamic_cast<OwnMemoryTracker*>(image.tracker.get())) {
    return own->recycler->hand_out(own->recycler->take(), {reservation});
  }
  auto made = new_image_memory(device, image);
  if (!made) return made;
  auto own =
      std::make_unique<OwnMemoryTracker>(reinterpret_cast<GstVulkanImageMemory*>(made->get()));
  own->store(image.tracker->load());
  MemoryPtr memory = own->recycler->hand_out(std::move(*made), {reservation});
  image.tracker = std::move(own);
  return memory;
}

/// Returns our Image for another element's memory. The memory caches it, with its image views.
std::shared_ptr<Image> borrow_image(const DevicePtr& device, GstVulkanImageMemory* memory) {
  static const GQuark name = g_quark_from_static_string("vkdmabuf-image");
  static std::mutex mutex;  // After a tee, two threads can get here with the same memory.
  const std::scoped_lock lock(mutex);
  auto& image = attached<std::shared_ptr<Image>>(&memory->parent, name);
  if (!image) {
    const VkImageCreateInfo& info = memory->create_info;
    image = std::make_shared<Image>(device,
                                    ImageInfo{info.format,
                                              {info.extent.width, info.extent.height},
                                              {memory->usage, info.flags},
                                              info.tiling},
                                    memory->image, semaphore_of(memory));
    image->tracker = std::make_unique<MemoryTracker>(memory);
  }
  return image;
}

Status check_images(const GpuFrame& gpu_frame) {
  const Format& format = gpu_frame.format();
  for (uint32_t plane = 0; plane < gpu_frame.images.size(); ++plane) {
    const ImageInfo& info = gpu_frame.images[plane]->info();
    if (gpu_frame.is_combined() ? info.format != combined_format(format)
                                : texel_bits(info.format) != format.element_bits(plane)) {
      return fail(Fault::BadInput, "image {} has VkFormat {}, which does not hold {}", plane,
                  static_cast<int>(info.format), format.gst_name);
    }
    const Extent needed =
        plane == 0 ? gpu_frame.layout.coded : plane_extent(format, plane, gpu_frame.layout.coded);
    if (!needed.fits_in(info.extent)) {
      return fail(Fault::BadInput, "image {} is {}x{}, but the caps need {}x{}", plane,
                  info.extent.width, info.extent.height, needed.width, needed.height);
    }
  }
  return {};
}

/// Returns our frame's reservation if the buffer holds all of its images in order, or else null.
ReservationPtr whole_reservation(GstBuffer* buffer) {
  ReservationPtr reservation = MemoryRecycler::reservation_of(gst_buffer_peek_memory(buffer, 0));
  if (!reservation || reservation->gpu_frame->images.size() != gst_buffer_n_memory(buffer))
    return nullptr;
  for (guint i = 0; i < gst_buffer_n_memory(buffer); ++i) {
    const auto* memory = reinterpret_cast<GstVulkanImageMemory*>(gst_buffer_peek_memory(buffer, i));
    if (memory->image != reservation->gpu_frame->images[i]->get()) return nullptr;
  }
  return reservation;
}

}  // namespace

Result<BufferPtr> wrap_images(GstVulkanDevice* device, const ReservationPtr& reservation) {
  const GpuFrame& gpu_frame = *reservation->gpu_frame;
  const Extent extent = gpu_frame.layout.visible.extent;
  BufferPtr buffer(gst_buffer_new());
  // Since 1.28 the stock elements find a plane's memory by these offsets.
  std::array<gsize, GST_VIDEO_MAX_PLANES> offsets{};
  std::array<gint, GST_VIDEO_MAX_PLANES> strides{};
  for (uint32_t plane = 0; plane < gpu_frame.format().format_planes(); ++plane) {
    strides[plane] = static_cast<gint>(gpu_frame.format().row_bytes(plane, extent.width));
    if (plane >= gpu_frame.images.size()) continue;
    offsets[plane] = gst_buffer_get_size(buffer.get());
    auto memory = memory_for_image(device, *gpu_frame.images[plane], reservation);
    if (!memory) return memory.failure();
    gst_buffer_append_memory(buffer.get(), memory->release());
  }
  gst_buffer_add_video_meta_full(
      buffer.get(), GST_VIDEO_FRAME_FLAG_NONE, gst_format_of({&gpu_frame.format()}), extent.width,
      extent.height, gpu_frame.format().format_planes(), offsets.data(), strides.data());
  return buffer;
}

Result<InputBuffer> read_images(const DevicePtr& device, GstBuffer* buffer, const VideoCaps& caps) {
  const guint count = gst_buffer_n_memory(buffer);
  if (count != 1 && count != caps.format().format_planes()) {
    return fail(Fault::BadInput, "the buffer has {} memories for {} planes", count,
                caps.format().format_planes());
  }
  for (guint i = 0; i < count; ++i) {
    GstMemory* memory = gst_buffer_peek_memory(buffer, i);
    if (!gst_is_vulkan_image_memory(memory))
      return fail(Fault::BadInput, "memory {} is no Vulkan image", i);
    if (reinterpret_cast<GstVulkanImageMemory*>(memory)->device->device != device->get()) {
      return fail(Fault::Unsupported,
                  "the image is on another Vulkan device. Link the Vulkan elements before they "
                  "leave NULL, or call gst_vkdmabuf_prepare_pipeline()");
    }
  }
  const Rect visible = visible_rect(buffer, caps);
  const uint64_t right = uint64_t{visible.x} + visible.extent.width;
  const uint64_t bottom = uint64_t{visible.y} + visible.extent.height;
  ReservationPtr reservation = whole_reservation(buffer);
  const Extent room = reservation ? reservation->gpu_frame->layout.visible.extent : kMaxExtent;
  if (right > room.width || bottom > room.height) {
    return fail(Fault::BadInput, "the picture is {}x{} at {},{}, but the images have at most {}x{}",
                visible.extent.width, visible.extent.height, visible.x, visible.y, room.width,
                room.height);
  }
  if (reservation) {
    const FrameLayout& layout = reservation->gpu_frame->layout;
    const bool cropped = visible != layout.visible;
    if (&layout.format() != &caps.format() ||
        (cropped && gst_buffer_get_video_crop_meta(buffer) == nullptr)) {
      return fail(Fault::BadInput, "the buffer holds {}", layout.describe());
    }
    return InputBuffer{.images = reservation->gpu_frame,
                       .reservation = reservation,
                       .crop = cropped ? std::optional(visible) : std::nullopt,
                       .field = caps.field_of(buffer)};
  }

  auto gpu_frame = std::make_shared<GpuFrame>();
  gpu_frame->layout = {
      {&caps.format()}, {static_cast<uint32_t>(right), static_cast<uint32_t>(bottom)}, visible};
  const auto memories = std::make_shared<std::vector<MemoryPtr>>();
  for (guint i = 0; i < count; ++i) {
    GstMemory* memory = memories->emplace_back(gst_buffer_get_memory(buffer, i)).get();
    if (MemoryRecycler::reservation_of(memory)) {
      return fail(Fault::BadInput, "memory {} is one plane of another frame", i);
    }
    gpu_frame->images.push_back(
        borrow_image(device, reinterpret_cast<GstVulkanImageMemory*>(memory)));
  }
  gpu_frame->image_owners = memories;
  if (auto fitting = check_images(*gpu_frame); !fitting) return fitting.failure();
  return InputBuffer{.images = gpu_frame, .field = caps.field_of(buffer)};
}

bool asks_for_special_images(const GstStructure* config) {
  // The accessor for this field is newer than 1.24.
  guint usage = 0;
  gst_structure_get_uint(config, "usage", &usage);
  // The stock pool adds input attachment usage by default, and no stock element needs it.
  return (usage &
          ~(image_usage(Use::Produce, false).usage | VK_IMAGE_USAGE_INPUT_ATTACHMENT_BIT)) != 0;
}

bool asks_for_srgb(const VideoCaps& caps) {
  GstVideoInfo info = caps.info;
  const VkFormat format = gst_vulkan_format_from_video_info(&info, 0);
  return format == VK_FORMAT_R8G8B8A8_SRGB || format == VK_FORMAT_B8G8R8A8_SRGB;
}

}  // namespace vkdmabuf
