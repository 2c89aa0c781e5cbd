#include "vk/memory/export.hpp"

#include <fcntl.h>

#include <algorithm>

#include "dmabuf/fd_limit.hpp"
#include "vk/device/texel.hpp"

namespace vkdmabuf {
namespace {

/// The strictest pitch and plane alignment among common GPUs, encoders and displays (AMD's).
constexpr uint32_t kPitchAlignment = 256;
/// Encoders read whole macroblocks, and drivers round an image's size up.
constexpr uint32_t kRowAlignment = 16;
constexpr uint64_t kSpareBytes = 4096;

struct LaidOut {
  std::shared_ptr<Image> image;
  FrameLayout layout;
};

/// Creates an image with no memory, and reads back the modifier and layout that the driver chose.
Result<LaidOut> lay_out(const DevicePtr& device, const Format& format, Extent extent, Use use,
                        std::span<const uint64_t> modifiers) {
  const bool combined = format.format_planes() > 1;
  FrameLayout layout = nominal_layout({&format, kLinear}, extent);
  if (combined) layout.coded = combined_extent(format, extent);
  const ImageInfo info{whole_format(format), plane_extent(format, 0, layout.coded),
                       image_usage(use, combined), VK_IMAGE_TILING_DRM_FORMAT_MODIFIER_EXT};
  const VkImageDrmFormatModifierListCreateInfoEXT list{
      VK_STRUCTURE_TYPE_IMAGE_DRM_FORMAT_MODIFIER_LIST_CREATE_INFO_EXT, nullptr,
      count_of(modifiers), modifiers.data()};
  const VkExternalMemoryImageCreateInfo external{
      VK_STRUCTURE_TYPE_EXTERNAL_MEMORY_IMAGE_CREATE_INFO, &list, kDmabufHandle};
  auto image = Image::create(device, info, &external);
  if (!image) return image.failure();

  // With one modifier there is no choice to ask about, and not every driver can answer.
  VkImageDrmFormatModifierPropertiesEXT chosen{
      VK_STRUCTURE_TYPE_IMAGE_DRM_FORMAT_MODIFIER_PROPERTIES_EXT, nullptr, modifiers.front()};
  if (modifiers.size() > 1) {
    const Status asked = check(device->get_image_modifier(device->get(), (*image)->get(), &chosen),
                               "vkGetImageDrmFormatModifierPropertiesEXT");
    if (!asked) return asked.failure();
  }
  if (std::ranges::count(modifiers, chosen.drmFormatModifier) == 0) {
    return fail(Fault::Resource, "the driver chose {}, which was not offered",
                modifier_name(chosen.drmFormatModifier));
  }
  layout.drm_format.modifier = chosen.drmFormatModifier;
  const uint32_t count = device->caps.find(info.format, layout.drm_format.modifier)->memory_planes;
  for (uint32_t i = 0; i < std::min(count, kMaxMemoryPlanes); ++i) {
    const VkSubresourceLayout plane = (*image)->memory_plane_layout(i);
    layout.memory_planes.push_back({0, plane.offset, static_cast<int64_t>(plane.rowPitch)});
  }
  return LaidOut{std::move(*image), std::move(layout)};
}

Status check_reported(const LaidOut& laid_out) {
  const std::array<uint64_t, 1> size{laid_out.image->requirements().size};
  Status status = check_layout(laid_out.layout, size, "memory");
  if (status) status = check_planes_apart(laid_out.layout);
  if (status) return {};
  return fail(Fault::Unsupported, "the driver reports an impossible layout: {}",
              status.failure().reason);
}

/// Allocates the memory, and leaves its dmabuf in `gpu_frame`.
Result<UniqueMemory> export_memory(const Device& device, const ExportRequest& request,
                                   const VkMemoryRequirements& requirements,
                                   const Dedication& dedication, GpuFrame& gpu_frame) {
  // LINEAR is what other devices and the CPU read, and video memory may be out of their reach.
  MemoryFlags flags{0, VK_MEMORY_PROPERTY_HOST_VISIBLE_BIT, VK_MEMORY_PROPERTY_DEVICE_LOCAL_BIT};
  if (request.drm_format.modifier != kLinear) flags = {0, VK_MEMORY_PROPERTY_DEVICE_LOCAL_BIT};
  if (request.read_by_cpu) {
    // Most GPU drivers do no cache maintenance in DMA_BUF_IOCTL_SYNC.
    flags = {VK_MEMORY_PROPERTY_HOST_VISIBLE_BIT | VK_MEMORY_PROPERTY_HOST_COHERENT_BIT,
             VK_MEMORY_PROPERTY_HOST_CACHED_BIT, VK_MEMORY_PROPERTY_DEVICE_LOCAL_BIT};
  }
  const VkExportMemoryAllocateInfo exportable{VK_STRUCTURE_TYPE_EXPORT_MEMORY_ALLOCATE_INFO,
                                              dedication.chain(), kDmabufHandle};
  auto memory = device.allocate(requirements, flags, &exportable);
  if (!memory) return memory;

  const VkMemoryGetFdInfoKHR info{VK_STRUCTURE_TYPE_MEMORY_GET_FD_INFO_KHR, nullptr, memory->get(),
                                  kDmabufHandle};
  int fd = -1;
  if (auto got = check(device.get_memory_fd(device.get(), &info, &fd), "vkGetMemoryFdKHR"); !got) {
    return blame_fds(got.failure());
  }
  gpu_frame.exported_fd = UniqueFd(fd);
  const auto dmabuf = inspect_dmabuf(fd);
  if (!dmabuf)
    return fail(Fault::Resource, "the driver gave no dmabuf: {}", dmabuf.failure().reason);
  fcntl(fd, F_SETFD, FD_CLOEXEC);  // The specification does not promise it.
  gpu_frame.exported = *dmabuf;
  gpu_frame.shared = true;
  if (request.read_by_cpu) {
    if (auto mapping = DmabufMapping::create(*dmabuf); !mapping) return mapping.failure();
  }
  return memory;
}

Result<GpuFramePtr> export_driver_layout(const DevicePtr& device, const ExportRequest& request,
                                         Use use) {
  auto laid_out = lay_out(device, *request.drm_format.format, request.extent, use,
                          {&request.drm_format.modifier, 1});
  if (!laid_out) return laid_out.failure();
  if (auto sane = check_reported(*laid_out); !sane) return sane.failure();
  if (!request.allows(laid_out->layout, laid_out->image->requirements().size)) {
    return fail(Fault::Unsupported,
                "downstream takes no video meta, and the driver's layout is not the default one");
  }

  auto gpu_frame = std::make_shared<GpuFrame>();
  gpu_frame->layout = laid_out->layout;
  Image& image = *gpu_frame->images.emplace_back(laid_out->image);
  auto memory = export_memory(*device, request, image.requirements(),
                              image.dedication(request.drm_format.modifier, use), *gpu_frame);
  if (!memory) return memory.failure();
  std::vector<UniqueMemory> memories;
  memories.push_back(std::move(*memory));
  if (auto bound = image.bind(std::move(memories)); !bound) return bound.failure();
  if (use == Use::Produce) {
    if (auto added = image.add_semaphore(); !added) return added.failure();
  }
  return gpu_frame;
}

FrameLayout own_layout(const ExportRequest& request) {
  return request.fixed_layout.value_or(
      linear_layout(*request.drm_format.format, request.extent, kPitchAlignment, kRowAlignment));
}

Result<GpuFramePtr> export_buffer(const DevicePtr& device, const ExportRequest& request) {
  auto gpu_frame = std::make_shared<GpuFrame>();
  gpu_frame->layout = own_layout(request);
  const uint64_t spare = (gpu_frame->layout.memory_planes[0].pitch * kRowAlignment) + kSpareBytes;
  const uint64_t bytes = std::max(gpu_frame->layout.padded_bytes(), request.least_bytes) + spare;
  auto buffer = Buffer::create(device, round_up(bytes, 4), true);
  if (!buffer) return buffer.failure();
  auto memory =
      export_memory(*device, request, buffer->requirements(), buffer->dedication(), *gpu_frame);
  if (!memory) return memory.failure();
  if (auto bound = buffer->bind(std::move(*memory)); !bound) return bound.failure();
  gpu_frame->buffers.push_back(std::move(*buffer));
  return gpu_frame;
}

/// Exports one dmabuf in a layout that we choose, and imports it again as one image per plane. The
/// stock producers need such images, while consumers want all planes in one dmabuf.
Result<GpuFramePtr> export_plane_images(const DevicePtr& device, const ExportRequest& request,
                                        const ImportPath& path) {
  const auto refuse = [&](const Failure& failure) {
    return request.fixed_layout ? failure.within("downstream takes no video meta") : failure;
  };
  std::optional<Reason> refusal =
      image_refusal(device->caps, own_layout(request), path.planes, path.use);
  if (refusal) return refuse({Fault::Unsupported, std::move(*refusal)});
  auto bytes = export_buffer(device, request);
  if (!bytes) return bytes;
  auto gpu_frame = import_frame(device, (*bytes)->layout, {&(*bytes)->exported, 1}, path);
  if (!gpu_frame) return refuse(gpu_frame.failure());
  (*gpu_frame)->exported = (*bytes)->exported;
  (*gpu_frame)->exported_fd = std::move((*bytes)->exported_fd);
  return gpu_frame;
}

}  // namespace

bool ExportRequest::allows(const FrameLayout& layout, uint64_t bytes) const {
  return bytes >= least_bytes &&
         (!fixed_layout || fixed_layout->memory_planes == layout.memory_planes);
}

Result<uint64_t> choose_modifier(const DevicePtr& device, const Format& format, Extent extent,
                                 std::vector<uint64_t> modifiers) {
  const bool has_linear = std::ranges::count(modifiers, kLinear) != 0;
  Failure last = fail(Fault::Unsupported, "the driver exports none of the modifiers");
  // A trial image has only one usage, so the modifiers are grouped by the usage that they allow.
  // The most useful group is tried first.
  for (const Use use : {Use::Produce, Use::Render, Use::CopyTo}) {
    std::vector<uint64_t> group;
    std::ranges::copy_if(modifiers, std::back_inserter(group), [&](uint64_t modifier) {
      return export_use(device->caps, {&format, modifier}, extent) == use;
    });
    while (std::ranges::any_of(group, [](uint64_t modifier) { return modifier != kLinear; })) {
      const auto trial = lay_out(device, format, extent, use, group);
      if (!trial) {
        last = trial.failure();
        break;
      }
      const uint64_t chosen = trial->layout.drm_format.modifier;
      const Status sane = check_reported(*trial);
      if (sane || chosen == kLinear) return chosen;
      last = sane.failure();
      std::erase(group, chosen);
    }
  }
  // LINEAR needs no trial: if the driver's layout is wrong, we make our own.
  if (has_linear) return kLinear;
  return last;
}

Result<Import> create_export(const DevicePtr& device, const ExportRequest& request,
                             std::optional<Route> only) {
  const Capabilities& caps = device->caps;
  const std::optional<Use> use = export_use(caps, request.drm_format, request.extent);
  const bool linear = request.drm_format.modifier == kLinear;
  const auto no_buffers = [&]() -> Result<GpuFramePtr> {
    return Failure{Fault::Unsupported,
                   caps.why_no_buffers.value_or("the driver exports no buffers")};
  };
  const auto by_driver = [&] {
    return export_driver_layout(device, request, use.value_or(Use::Show));
  };

  const auto in_words = [&](auto make) -> Result<GpuFramePtr> {
    if (own_layout(request).has_whole_words()) return make();
    return fail(Fault::Unsupported, "downstream's rows do not start on whole words");
  };

  std::vector<std::pair<Route, std::function<Result<GpuFramePtr>()>>> paths;
  if (use == Use::Produce) paths.emplace_back(Route::Direct, by_driver);
  if (linear) {
    // v3dv renders to linear images that it cannot sample, so only our pass can use those.
    for (const ImportPath& path : {ImportPath{Route::Direct, Planes::Separate, Use::Produce},
                                   ImportPath{Route::Image, Planes::Separate, Use::Render}}) {
      paths.emplace_back(path.route, [&, path] {
        return caps.exports_buffers ? export_plane_images(device, request, path) : no_buffers();
      });
    }
    paths.emplace_back(Route::Buffer, [&] {
      return caps.exports_buffers ? in_words([&] { return export_buffer(device, request); })
                                  : no_buffers();
    });
  }
  if (use && use != Use::Produce) paths.emplace_back(Route::Image, by_driver);
  if (linear && request.takes_system_memory) {
    paths.emplace_back(Route::Cpu, [&] {
      return in_words(
          [&] { return allocate_buffer(device, own_layout(request), MemoryUsage::HostReads); });
    });
  }

  Refusals refusals;
  if (request.buffer_first) {
    std::ranges::stable_partition(paths,
                                  [](const auto& path) { return path.first == Route::Buffer; });
  }
  if (!linear && use != Use::Produce) {
    refusals.add(Route::Direct, use ? "other elements cannot render into this kind of image"
                                    : "the driver does not export this format and modifier");
  }
  for (const auto& [route, make] : paths) {
    if (only && route != *only) continue;
    if (route != Route::Cpu && request.why_no_dmabufs) {
      refusals.add(route, *request.why_no_dmabufs);
      continue;
    }
    if (cost_of(route) > request.allow) {
      refusals.add(route, text("allow-copy={} forbids it", name_of(request.allow)));
      continue;
    }
    auto gpu_frame = make();
    if (gpu_frame) return Import{std::move(*gpu_frame), route, refusals.summary(route)};
    // A lack of fds may be temporary, so it must not decide the route.
    const Fault fault = gpu_frame.failure().fault;
    if (fault == Fault::DeviceLost || fault == Fault::OutOfFds) return gpu_frame.failure();
    refusals.add(route, gpu_frame.failure().reason);
  }
  return Failure{Fault::Unsupported, refusals.summary()};
}

}  // namespace vkdmabuf
