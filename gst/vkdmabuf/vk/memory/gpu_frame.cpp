#include "vk/memory/gpu_frame.hpp"

#include <algorithm>

#include "vk/device/texel.hpp"

namespace vkdmabuf {
namespace {

bool asks_for_it(const VkMemoryDedicatedRequirements& dedicated) {
  return dedicated.requiresDedicatedAllocation == VK_TRUE ||
         dedicated.prefersDedicatedAllocation == VK_TRUE;
}

/// The specification does not let vkCreateImage fail with VK_ERROR_INITIALIZATION_FAILED. panvk
/// does so for a pitch or an offset that it cannot use.
VkResult create_image(VkDevice device, const VkImageCreateInfo* info,
                      const VkAllocationCallbacks* allocator, VkImage* image) {
  const VkResult result = vkCreateImage(device, info, allocator, image);
  const bool has_layout = info->tiling == VK_IMAGE_TILING_DRM_FORMAT_MODIFIER_EXT;
  return has_layout && result == VK_ERROR_INITIALIZATION_FAILED
             ? VK_ERROR_INVALID_DRM_FORMAT_MODIFIER_PLANE_LAYOUT_EXT
             : result;
}

}  // namespace

bool ImageInfo::has_srgb_view() const {
  // A view has its image's usage, and no _SRGB format is sure to allow storage.
  return srgb_format_of(format) != VK_FORMAT_UNDEFINED &&
         (usage.flags & VK_IMAGE_CREATE_MUTABLE_FORMAT_BIT) != 0 && !usage.has_word_view();
}

VkImageCreateInfo ImageInfo::to_vulkan() const {
  return {.sType = VK_STRUCTURE_TYPE_IMAGE_CREATE_INFO,
          .flags = usage.flags,
          .imageType = VK_IMAGE_TYPE_2D,
          .format = format,
          .extent = {extent.width, extent.height, 1},
          .mipLevels = 1,
          .arrayLayers = 1,
          .samples = VK_SAMPLE_COUNT_1_BIT,
          .tiling = tiling,
          .usage = usage.usage};
}

Result<std::shared_ptr<Image>> Image::create(DevicePtr device, const ImageInfo& info,
                                             const void* next) {
  // Vulkan requires a mutable image with a modifier to list the formats of its views. For an image
  // with an _SRGB view, the list lets the driver keep the image compressed.
  const std::vector<VkFormat> views = listed_view_formats(info.format);
  const VkImageFormatListCreateInfo list{VK_STRUCTURE_TYPE_IMAGE_FORMAT_LIST_CREATE_INFO, next,
                                         count_of(views), views.data()};
  const bool listed =
      info.has_srgb_view() || (info.tiling == VK_IMAGE_TILING_DRM_FORMAT_MODIFIER_EXT &&
                               (info.usage.flags & VK_IMAGE_CREATE_MUTABLE_FORMAT_BIT) != 0);
  VkImageCreateInfo create_info = info.to_vulkan();
  create_info.pNext = listed ? &list : next;
  UniqueImage handle;
  const Status status = handle.create(device->get(), create_image, create_info, "vkCreateImage");
  if (!status) return status.failure();
  auto image = std::make_shared<Image>(std::move(device), info, handle.get(), VkSemaphore{});
  image->owned_image_ = std::move(handle);
  return image;
}

Image::Image(DevicePtr device, const ImageInfo& info, VkImage image, VkSemaphore semaphore)
    : device_(std::move(device)), info_(info), image_(image), semaphore_(semaphore) {}

Image::~Image() {
  // Our own batches keep the image alive. Other users may not.
  wait_for_users();
  tracker.reset();  // The tracker may own views of the image.
  device_->dispose(std::move(owned_semaphore_));
}

void Image::wait_for_users() const {
  if (!owned_semaphore_) return;
  static_cast<void>(wait_for_timeline(device_->get(), semaphore_, tracker->load().timeline));
}

VkMemoryRequirements Image::query_requirements(VkImageAspectFlagBits plane, void* next) const {
  const VkImagePlaneMemoryRequirementsInfo plane_info{
      VK_STRUCTURE_TYPE_IMAGE_PLANE_MEMORY_REQUIREMENTS_INFO, nullptr, plane};
  const VkImageMemoryRequirementsInfo2 info{VK_STRUCTURE_TYPE_IMAGE_MEMORY_REQUIREMENTS_INFO_2,
                                            plane != 0 ? &plane_info : nullptr, image_};
  VkMemoryRequirements2 requirements{VK_STRUCTURE_TYPE_MEMORY_REQUIREMENTS_2, next};
  vkGetImageMemoryRequirements2(device_->get(), &info, &requirements);
  return requirements.memoryRequirements;
}

VkMemoryRequirements Image::requirements(VkImageAspectFlagBits plane) const {
  return query_requirements(plane, nullptr);
}

bool Image::requires_dedicated_memory(VkImageAspectFlagBits plane) const {
  VkMemoryDedicatedRequirements dedicated{VK_STRUCTURE_TYPE_MEMORY_DEDICATED_REQUIREMENTS};
  query_requirements(plane, &dedicated);
  return dedicated.requiresDedicatedAllocation == VK_TRUE;
}

Dedication Image::dedication(uint64_t modifier, Use use) const {
  VkMemoryDedicatedRequirements dedicated{VK_STRUCTURE_TYPE_MEMORY_DEDICATED_REQUIREMENTS};
  query_requirements({}, &dedicated);
  const ModifierSupport* support = device_->caps.find(info_.format, modifier);
  if (!asks_for_it(dedicated) && (support == nullptr || !support->of(use).dedicated_only))
    return {};
  return {image_, VK_NULL_HANDLE};
}

VkImageAspectFlagBits Image::memory_plane_aspect(uint32_t memory_plane) const {
  const bool by_format = device_->caps.quirks.memory_planes_by_format_aspect &&
                         !plane_view_formats(info_.format).empty();
  const auto first =
      by_format ? VK_IMAGE_ASPECT_PLANE_0_BIT : VK_IMAGE_ASPECT_MEMORY_PLANE_0_BIT_EXT;
  return static_cast<VkImageAspectFlagBits>(first << memory_plane);
}

VkSubresourceLayout Image::memory_plane_layout(uint32_t memory_plane) const {
  const VkImageSubresource subresource{memory_plane_aspect(memory_plane), 0, 0};
  VkSubresourceLayout layout{};
  vkGetImageSubresourceLayout(device_->get(), image_, &subresource, &layout);
  return layout;
}

Status Image::bind(std::vector<UniqueMemory> memories) {
  memories_ = std::move(memories);
  const bool disjoint = (info_.usage.flags & VK_IMAGE_CREATE_DISJOINT_BIT) != 0;
  std::array<VkBindImagePlaneMemoryInfo, kMaxMemoryPlanes> planes{};
  std::array<VkBindImageMemoryInfo, kMaxMemoryPlanes> binds{};
  for (uint32_t i = 0; i < memories_.size(); ++i) {
    planes[i] = {VK_STRUCTURE_TYPE_BIND_IMAGE_PLANE_MEMORY_INFO, nullptr, memory_plane_aspect(i)};
    binds[i] = {VK_STRUCTURE_TYPE_BIND_IMAGE_MEMORY_INFO, disjoint ? &planes[i] : nullptr, image_,
                memories_[i].get(), 0};
  }
  return check(vkBindImageMemory2(device_->get(), count_of(memories_), binds.data()),
               "vkBindImageMemory2");
}

Status Image::add_semaphore() {
  Status status = create_timeline(device_->get(), owned_semaphore_);
  semaphore_ = owned_semaphore_.get();
  return status;
}

Result<VkImageView> Image::view(VkImageAspectFlags aspect, VkFormat format) {
  UniqueImageView& view = views_[{aspect, format}];
  if (view) return view.get();
  // A decoder's image has usages that a view of one plane cannot have.
  const VkImageViewUsageCreateInfo usage{
      VK_STRUCTURE_TYPE_IMAGE_VIEW_USAGE_CREATE_INFO, nullptr,
      info_.usage.usage &
          (format == kWordView ? VK_IMAGE_USAGE_STORAGE_BIT
                               : VK_IMAGE_USAGE_SAMPLED_BIT | VK_IMAGE_USAGE_COLOR_ATTACHMENT_BIT)};
  const VkImageViewCreateInfo info{.sType = VK_STRUCTURE_TYPE_IMAGE_VIEW_CREATE_INFO,
                                   .pNext = &usage,
                                   .image = image_,
                                   .viewType = VK_IMAGE_VIEW_TYPE_2D,
                                   .format = format,
                                   .subresourceRange = {aspect, 0, 1, 0, 1}};
  const Status status = view.create(device_->get(), vkCreateImageView, info, "vkCreateImageView");
  if (!status) return status.failure();
  return view.get();
}

Result<VkFramebuffer> Image::framebuffer(VkImageView view, VkRenderPass render_pass,
                                         Extent extent) {
  UniqueFramebuffer& framebuffer = framebuffers_[view];
  if (framebuffer) return framebuffer.get();
  const VkFramebufferCreateInfo info{.sType = VK_STRUCTURE_TYPE_FRAMEBUFFER_CREATE_INFO,
                                     .renderPass = render_pass,
                                     .attachmentCount = 1,
                                     .pAttachments = &view,
                                     .width = extent.width,
                                     .height = extent.height,
                                     .layers = 1};
  const Status status =
      framebuffer.create(device_->get(), vkCreateFramebuffer, info, "vkCreateFramebuffer");
  if (!status) return status.failure();
  return framebuffer.get();
}

Result<Buffer> Buffer::create(DevicePtr device, uint64_t size, bool external,
                              VkBufferUsageFlags usage) {
  if (size > device->caps.max_buffer_bytes) {
    return fail(Fault::Unsupported, "the frame spans {} bytes, but a buffer can have {}", size,
                device->caps.max_buffer_bytes);
  }
  const VkExternalMemoryBufferCreateInfo handle_type{
      VK_STRUCTURE_TYPE_EXTERNAL_MEMORY_BUFFER_CREATE_INFO, nullptr, kDmabufHandle};
  const VkBufferCreateInfo info{.sType = VK_STRUCTURE_TYPE_BUFFER_CREATE_INFO,
                                .pNext = external ? &handle_type : nullptr,
                                .size = size,
                                .usage = usage};
  Buffer buffer{std::move(device), size};
  const Status status =
      buffer.handle.create(buffer.device->get(), vkCreateBuffer, info, "vkCreateBuffer");
  if (!status) return status.failure();
  return buffer;
}

VkMemoryRequirements Buffer::requirements() const {
  VkMemoryRequirements requirements;
  vkGetBufferMemoryRequirements(device->get(), handle.get(), &requirements);
  return requirements;
}

Dedication Buffer::dedication() const {
  const VkBufferMemoryRequirementsInfo2 info{VK_STRUCTURE_TYPE_BUFFER_MEMORY_REQUIREMENTS_INFO_2,
                                             nullptr, handle.get()};
  VkMemoryDedicatedRequirements dedicated{VK_STRUCTURE_TYPE_MEMORY_DEDICATED_REQUIREMENTS};
  VkMemoryRequirements2 needs{VK_STRUCTURE_TYPE_MEMORY_REQUIREMENTS_2, &dedicated};
  vkGetBufferMemoryRequirements2(device->get(), &info, &needs);
  if (!asks_for_it(dedicated) && !device->caps.buffers_dedicated_only) return {};
  return {VK_NULL_HANDLE, handle.get()};
}

Status Buffer::bind(UniqueMemory bound) {
  memory = std::move(bound);
  return check(vkBindBufferMemory(device->get(), handle.get(), memory.get(), 0),
               "vkBindBufferMemory");
}

ImagePlane GpuFrame::image_plane(uint32_t plane) const {
  if (!is_combined()) return {images[plane].get(), VK_IMAGE_ASPECT_COLOR_BIT};
  return {images[0].get(), VkImageAspectFlags{VK_IMAGE_ASPECT_PLANE_0_BIT} << plane};
}

bool GpuFrame::allows(VkImageUsageFlags usage) const {
  return std::ranges::all_of(
      images, [&](const auto& image) { return (image->info().usage.usage & usage) == usage; });
}

bool GpuFrame::has_tails() const {
  return std::ranges::any_of(buffers, [](const Buffer& buffer) { return buffer.tail != nullptr; });
}

void GpuFrame::note_layout(VkImageLayout image_layout) const {
  for (const auto& image : images)
    image->tracker->store({image_layout, image->tracker->load().timeline});
}

Result<GpuFramePtr> allocate_images(const DevicePtr& device, const Format& format, Extent extent,
                                    bool combined, OtherView other_view) {
  auto gpu_frame = std::make_shared<GpuFrame>();
  gpu_frame->layout = nominal_layout({&format, kLinear}, extent);
  if (combined) gpu_frame->layout.coded = combined_extent(format, extent);
  for (uint32_t plane = 0; plane < (combined ? 1 : format.format_planes()); ++plane) {
    ImageInfo info{combined ? combined_format(format) : plane_texel(format, plane)->format,
                   plane_extent(format, plane, gpu_frame->layout.coded)};
    const OptimalSupport& support = device->caps.optimal.at(info.format);
    info.usage = other_view == OtherView::Word ? support.storage_usage : support.usage;
    // Vulkan requires every driver to sample, blit and render to both _SRGB formats, so there is
    // nothing to check.
    if (other_view == OtherView::Srgb) info.usage.flags |= VK_IMAGE_CREATE_MUTABLE_FORMAT_BIT;
    auto image = Image::create(device, info);
    if (!image) return image.failure();
    auto memory = device->allocate((*image)->requirements(),
                                   {.preferred = VK_MEMORY_PROPERTY_DEVICE_LOCAL_BIT}, nullptr);
    if (!memory) return memory.failure();
    std::vector<UniqueMemory> memories;
    memories.push_back(std::move(*memory));
    if (auto bound = (*image)->bind(std::move(memories)); !bound) return bound.failure();
    if (auto added = (*image)->add_semaphore(); !added) return added.failure();
    gpu_frame->images.push_back(std::move(*image));
  }
  return gpu_frame;
}

uint64_t buffer_bytes(const FrameLayout& layout, uint32_t memory) {
  uint64_t end = 0;
  for (uint32_t i = 0; i < layout.memory_planes.size(); ++i) {
    const PlaneLayout& plane = layout.memory_planes[i];
    if (plane.memory == memory) end = std::max(end, plane.offset + layout.plane_bytes(i));
  }
  return round_up(end, 4);
}

Result<Buffer> allocate_bytes(const DevicePtr& device, uint64_t size, MemoryUsage memory_usage,
                              VkBufferUsageFlags usage) {
  constexpr VkMemoryPropertyFlags kHost =
      VK_MEMORY_PROPERTY_HOST_VISIBLE_BIT | VK_MEMORY_PROPERTY_HOST_COHERENT_BIT;
  constexpr std::array<MemoryFlags, 5> kFlags{{{0, VK_MEMORY_PROPERTY_DEVICE_LOCAL_BIT},
                                               {kHost, 0},
                                               {kHost, VK_MEMORY_PROPERTY_HOST_CACHED_BIT},
                                               {VK_MEMORY_PROPERTY_HOST_VISIBLE_BIT, kHost},
                                               {kHost | VK_MEMORY_PROPERTY_HOST_CACHED_BIT, 0}}};
  auto buffer = Buffer::create(device, size, false, usage);
  if (!buffer) return buffer.failure();
  auto memory =
      device->allocate(buffer->requirements(), kFlags[static_cast<size_t>(memory_usage)], nullptr);
  if (!memory) return memory.failure();
  if (auto bound = buffer->bind(std::move(*memory)); !bound) return bound.failure();
  if (memory_usage != MemoryUsage::Device) {
    void* address = nullptr;
    const Status mapped =
        check(vkMapMemory(device->get(), buffer->memory.get(), 0, VK_WHOLE_SIZE, 0, &address),
              "vkMapMemory");
    if (!mapped) return mapped.failure();
    buffer->mapped = {static_cast<uint8_t*>(address), static_cast<size_t>(buffer->size)};
  }
  return buffer;
}

Result<GpuFramePtr> allocate_buffer(const DevicePtr& device, const FrameLayout& layout,
                                    MemoryUsage memory_usage) {
  // GStreamer's default layout of an interlaced frame can have one more row than it uses.
  const uint64_t padded =
      layout.is_linear() ? layout.padded_bytes() + layout.memory_planes.back().pitch : 0;
  auto buffer = allocate_bytes(device, std::max(buffer_bytes(layout, 0), padded), memory_usage);
  if (!buffer) return buffer.failure();
  auto gpu_frame = std::make_shared<GpuFrame>();
  gpu_frame->layout = layout;
  gpu_frame->buffers.push_back(std::move(*buffer));
  return gpu_frame;
}

}  // namespace vkdmabuf
