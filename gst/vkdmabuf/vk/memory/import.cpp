#include "vk/memory/import.hpp"

#include "vk/device/texel.hpp"

namespace vkdmabuf {
namespace {

/// A driver must refuse a layout that it cannot honour, but some round or ignore it instead. For
/// modifiers other than LINEAR, the layout that drivers report is often wrong. So those are checked
/// only on a driver that is suspected of ignoring offsets.
Status check_layout_kept(const Quirks& quirks, const Image& image, bool linear,
                         std::span<const PlaneLayout> planes) {
  for (uint32_t i = 0; (linear || quirks.may_ignore_offsets) && i < planes.size(); ++i) {
    const VkSubresourceLayout used = image.memory_plane_layout(i);
    if (linear && std::cmp_not_equal(used.rowPitch, planes[i].pitch)) {
      return fail(Fault::Unsupported, "the driver would use pitch {} in place of {}", used.rowPitch,
                  planes[i].pitch);
    }
    if (used.offset != planes[i].offset && !quirks.reports_no_offsets) {
      return fail(Fault::Unsupported, "the driver would use offset {} in place of {}", used.offset,
                  planes[i].offset);
    }
  }
  return {};
}

Result<std::shared_ptr<Image>> import_image(const DevicePtr& device, const ImageInfo& info,
                                            uint64_t modifier, Use use,
                                            std::span<const PlaneLayout> planes,
                                            std::span<const Dmabuf> dmabufs) {
  std::vector<VkSubresourceLayout> layouts;
  for (const PlaneLayout& plane : planes) {
    layouts.push_back({.offset = plane.offset, .rowPitch = static_cast<VkDeviceSize>(plane.pitch)});
  }
  const VkImageDrmFormatModifierExplicitCreateInfoEXT explicit_layout{
      VK_STRUCTURE_TYPE_IMAGE_DRM_FORMAT_MODIFIER_EXPLICIT_CREATE_INFO_EXT, nullptr, modifier,
      count_of(layouts), layouts.data()};
  const VkExternalMemoryImageCreateInfo external{
      VK_STRUCTURE_TYPE_EXTERNAL_MEMORY_IMAGE_CREATE_INFO, &explicit_layout, kDmabufHandle};
  auto created = Image::create(device, info, &external);
  if (!created) return created;
  Image& image = **created;
  const Status kept = check_layout_kept(device->caps.quirks, image, modifier == kLinear, planes);
  if (!kept) return kept.failure();

  const bool disjoint = (info.usage.flags & VK_IMAGE_CREATE_DISJOINT_BIT) != 0;
  if (disjoint && image.requires_dedicated_memory(image.memory_plane_aspect(0)))
    return fail(Fault::Unsupported, "the driver cannot make one image of several dmabufs");
  const Dedication dedication = disjoint ? Dedication() : image.dedication(modifier, use);
  std::vector<UniqueMemory> memories;
  for (uint32_t i = 0; i < (disjoint ? planes.size() : 1); ++i) {
    const Dmabuf& dmabuf = dmabufs[planes[i].memory];
    VkMemoryRequirements needs =
        disjoint ? image.requirements(image.memory_plane_aspect(i)) : image.requirements();
    if (disjoint && device->caps.quirks.plane_size_is_image_size) needs.size = dmabuf.size;
    auto memory = device->import(needs, dmabuf, dedication.chain());
    if (!memory) return memory.failure();
    memories.push_back(std::move(*memory));
  }
  if (auto bound = image.bind(std::move(memories)); !bound) return bound.failure();
  return created;
}

Status import_images(const DevicePtr& device, std::span<const Dmabuf> dmabufs,
                     const ImportPath& path, GpuFrame& gpu_frame) {
  const FrameLayout& layout = gpu_frame.layout;
  const Format& format = layout.format();
  const bool combined = path.planes == Planes::Combined;
  const uint32_t count = combined ? 1 : format.format_planes();

  // The GPU may touch more rows than the frame has, because it renders whole blocks and whole
  // chroma samples.
  FrameLayout touched = layout;
  if (layout.is_linear() && (path.use == Use::Produce || path.use == Use::Render)) {
    touched.coded.height =
        round_up(layout.coded.height, device->caps.quirks.render_block * format.subsampling.height);
  }
  if (auto fits = check_layout(touched, dmabufs); !fits) {
    return fits.failure().within("an image needs more than the frame's own bytes");
  }

  for (uint32_t plane = 0; plane < count; ++plane) {
    ImageInfo info{combined ? combined_format(format) : plane_texel(format, plane)->format,
                   plane_extent(format, plane, layout.coded), image_usage(path.use, combined),
                   VK_IMAGE_TILING_DRM_FORMAT_MODIFIER_EXT};
    if (combined && layout.spans_memories()) info.usage.flags |= VK_IMAGE_CREATE_DISJOINT_BIT;
    const std::span all(layout.memory_planes);
    auto image = import_image(device, info, layout.drm_format.modifier, path.use,
                              count == 1 ? all : all.subspan(plane, 1), dmabufs);
    if (!image) return image.failure();
    if (path.route == Route::Direct) {
      if (auto added = (*image)->add_semaphore(); !added) return added;
    }
    gpu_frame.images.push_back(std::move(*image));
  }
  return {};
}

Result<Buffer> import_buffer(const DevicePtr& device, const Dmabuf& dmabuf, uint64_t bytes) {
  auto buffer = Buffer::create(device, bytes, true);
  if (!buffer) return buffer;
  auto memory = device->import(buffer->requirements(), dmabuf, buffer->dedication().chain());
  if (!memory) return memory.failure();
  if (auto bound = buffer->bind(std::move(*memory)); !bound) return bound.failure();
  return buffer;
}

/// Some GPUs read ahead, so their drivers need spare memory after a buffer, and a frame that fills
/// its dmabuf has none. A driver may say so in the buffer's requirements, or may just refuse the
/// import. We then import a shorter buffer, and the CPU passes the last bytes (the tail) to the
/// shader.
Result<Buffer> import_buffer_to_read(const DevicePtr& device, const Dmabuf& dmabuf,
                                     uint64_t bytes) {
  auto whole = import_buffer(device, dmabuf, bytes);
  const bool has_tail = dmabuf.size > DmabufTail::kBytes && dmabuf.size % 4 == 0 &&
                        bytes > dmabuf.size - DmabufTail::kBytes;
  if (whole || whole.failure().fault != Fault::Unsupported || !has_tail) return whole;
  auto shorter = import_buffer(device, dmabuf, dmabuf.size - DmabufTail::kBytes);
  if (!shorter) return (shorter.failure().fault == Fault::Unsupported ? whole : shorter).failure();
  auto tail = DmabufTail::create(dmabuf);
  if (!tail) return tail.failure();
  shorter->tail = std::move(*tail);
  shorter->why_tail = whole.failure().reason;
  return shorter;
}

Status import_buffers(const DevicePtr& device, std::span<const Dmabuf> dmabufs, Use use,
                      GpuFrame& gpu_frame) {
  const auto import = use == Use::Render ? import_buffer : import_buffer_to_read;
  for (uint32_t i = 0; i < dmabufs.size(); ++i) {
    auto buffer = import(device, dmabufs[i], buffer_bytes(gpu_frame.layout, i));
    if (!buffer) return buffer.failure();
    gpu_frame.buffers.push_back(std::move(*buffer));
  }
  return {};
}

/// If a buffer has a tail, this adds to `reason` why the CPU must read those bytes.
std::string with_tail_reason(std::string reason, const GpuFramePtr& gpu_frame) {
  if (!gpu_frame) return reason;
  for (const Buffer& buffer : gpu_frame->buffers) {
    if (!buffer.tail) continue;
    append_item(reason,
                text("the whole dmabuf: {}, so the CPU passes on its last {} bytes",
                     buffer.why_tail, DmabufTail::kBytes),
                "; ");
    break;
  }
  return reason;
}

}  // namespace

Status check_layout(const FrameLayout& layout, std::span<const Dmabuf> dmabufs) {
  std::array<uint64_t, kMaxMemoryPlanes> sizes{};
  const size_t count = std::min(dmabufs.size(), sizes.size());
  for (size_t i = 0; i < count; ++i) sizes[i] = dmabufs[i].size;
  return check_layout(layout, std::span<const uint64_t>(sizes).first(count));
}

Result<GpuFramePtr> import_frame(const DevicePtr& device, const FrameLayout& frame,
                                 std::span<const Dmabuf> dmabufs, const ImportPath& path) {
  auto gpu_frame = std::make_shared<GpuFrame>();
  gpu_frame->layout = imported_layout(frame, path);
  gpu_frame->shared = true;
  const Status status = path.route == Route::Buffer
                            ? import_buffers(device, dmabufs, path.use, *gpu_frame)
                            : import_images(device, dmabufs, path, *gpu_frame);
  if (!status) return status.failure();
  return gpu_frame;
}

std::string describe_import(const FrameLayout& frame, const Result<Import>& import) {
  std::string line = frame.describe();
  for (const PlaneLayout& plane : frame.memory_planes)
    line += text(", memory {} offset {} pitch {}", plane.memory, plane.offset, plane.pitch);
  if (!import) return text("{}: no route ({})", line, import.failure().reason);
  return text("{}: route {} ({})", line, name_of(import->route), import->reason);
}

Result<Import> import_by_plan(const DevicePtr& device, const FrameLayout& frame,
                              std::span<const Dmabuf> dmabufs, std::span<const Candidate> plan) {
  Refusals refusals;
  Refusals indirect_refusals;
  Import import{.crop = frame.visible};
  for (auto [path, refusal] : plan) {
    if (!refusal) {
      auto imported =
          path.route == Route::Cpu ? GpuFramePtr() : import_frame(device, frame, dmabufs, path);
      if (imported) {
        import.gpu_frame = std::move(*imported);
        import.route = path.route;
        import.reason = with_tail_reason(refusals.summary(path.route), import.gpu_frame);
        import.indirect_reason =
            with_tail_reason(indirect_refusals.summary(path.route), import.gpu_frame);
        return import;
      }
      if (imported.failure().fault == Fault::DeviceLost) return imported.failure();
      import.lacked_fds |= imported.failure().fault == Fault::OutOfFds;
      import.direct_failed |= path.route == Route::Direct;
      refusal = imported.failure().reason;
    }
    refusals.add(path.route, *refusal);
    if (path.route != Route::Direct) indirect_refusals.add(path.route, *refusal);
  }
  return Failure{import.lacked_fds ? Fault::OutOfFds : Fault::Unsupported, refusals.summary()};
}

}  // namespace vkdmabuf
