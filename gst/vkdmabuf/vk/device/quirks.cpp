#include "vk/device/quirks.hpp"

#include <array>

#include "base/debug_switches.hpp"
#include "base/log.hpp"

namespace vkdmabuf {
namespace {

/// The values of VkPhysicalDeviceProperties::driverVersion that a workaround applies to.
struct DriverVersions {
  uint32_t first = 0;
  uint32_t fixed_in = UINT32_MAX;
};

constexpr DriverVersions kAllVersions;
constexpr DriverVersions kBeforeMesa25_1{.fixed_in = VK_MAKE_API_VERSION(0, 25, 1, 0)};
constexpr DriverVersions kBeforeMesa26_1{.fixed_in = VK_MAKE_API_VERSION(0, 26, 1, 0)};

struct DriverQuirk {
  std::string_view name;  ///< For the log and for VKDMABUF_DISABLE_QUIRKS.
  VkDriverId driver;
  DriverVersions versions;
  void (*apply)(Quirks&);
  std::string_view reason;
};

constexpr auto kAnv = VK_DRIVER_ID_INTEL_OPEN_SOURCE_MESA;
constexpr auto kLavapipe = VK_DRIVER_ID_MESA_LLVMPIPE;
constexpr auto kPanvk = VK_DRIVER_ID_MESA_PANVK;
constexpr auto kV3dv = VK_DRIVER_ID_MESA_V3DV;
// Older Vulkan headers have no names for these two.
constexpr auto kNvk = static_cast<VkDriverId>(24);
constexpr auto kHoneykrisp = static_cast<VkDriverId>(26);

template <auto Member, auto Value = true>
void set_quirk(Quirks& quirks) {
  quirks.*Member = Value;
}

constexpr auto kHonoursFences = set_quirk<&Quirks::implicit_sync, ImplicitSync::InAnyMemory>;

constexpr auto kQuirks = std::to_array<DriverQuirk>({
    // With these drivers, a frame may be pushed with a fence before the GPU has finished it. With
    // any other driver we wait for the GPU. NVIDIA's own driver has no implicit sync, and beside
    // Turnip a GL context stops using implicit sync once it has waited for a sync file.
    {"implicit-sync", kAnv, kAllVersions, kHonoursFences,
     "i915 waits for the fences of every shared object, and on xe both GL and VA fetch them"},
    {"implicit-sync", kV3dv, kAllVersions, kHonoursFences,
     "the v3d kernel driver waits for the fences of each buffer in a job"},
    {"implicit-sync", kPanvk, kAllVersions, kHonoursFences,
     "panfrost waits for the fences of each buffer in a job, and on panthor GL fetches them"},
    {"implicit-sync", kHoneykrisp, kAllVersions, kHonoursFences,
     "Asahi's GL fetches the fences of a dmabuf"},
    {"implicit-sync", kNvk, kAllVersions, kHonoursFences,
     "Zink fetches the fences of a dmabuf, and nouveau waits for them for the older GL driver"},
    {"implicit-sync", kLavapipe, kAllVersions, kHonoursFences,
     "lavapipe returns a sync file only when the work has ended"},
    // RADV passes AMDGPU_GEM_CREATE_EXPLICIT_SYNC, and radeonsi's GL and VA do not.
    {"implicit-sync", VK_DRIVER_ID_MESA_RADV, kAllVersions,
     set_quirk<&Quirks::implicit_sync, ImplicitSync::InItsOwnMemory>,
     "amdgpu waits for the fences of a dmabuf, unless RADV allocated it"},

    // Vulkan has no query for the number of registers. When they run out, v3dv compiles a shader in
    // a dozen other ways before it spills, and the first frame waits for all of that.
    {"few-registers", kV3dv, kAllVersions, set_quirk<&Quirks::few_registers>,
     "a thread has 64 registers, so the longer shaders write one sample at a time"},
    {"few-registers", kPanvk, kAllVersions, set_quirk<&Quirks::few_registers>,
     "a thread has 64 registers, so the longer shaders write one sample at a time"},
    {"few-registers", VK_DRIVER_ID_ARM_PROPRIETARY, kAllVersions, set_quirk<&Quirks::few_registers>,
     "a thread has 64 registers, so the longer shaders write one sample at a time"},

    // We do not know which release up to 26.1 fixed this. In those between, the import fails
    // cleanly and the frame takes another route.
    {"no-multi-planar-modifiers", kLavapipe, kBeforeMesa25_1,
     set_quirk<&Quirks::no_multi_planar_modifiers>,
     "lavapipe lists NV12 with LINEAR, but then fails vkCreateImage"},
    {"reports-no-offsets", kLavapipe, kBeforeMesa26_1, set_quirk<&Quirks::reports_no_offsets>,
     "lavapipe honours a plane's explicit offset, but reports it as 0"},
    // The layout query returns offset 0, and a disjoint bind crashes. PLANE_1 works for both,
    // although the specification forbids it here.
    {"format-plane-aspects", kLavapipe, kAllVersions,
     set_quirk<&Quirks::memory_planes_by_format_aspect>,
     "lavapipe takes the aspect MEMORY_PLANE_1 for plane 0"},
    {"plane-size-is-image-size", kLavapipe, kAllVersions,
     set_quirk<&Quirks::plane_size_is_image_size>,
     "lavapipe asks for the whole image's size for each plane of a disjoint image"},
    {"renders-to-first-plane", kLavapipe, kAllVersions, set_quirk<&Quirks::renders_to_first_plane>,
     "lavapipe draws into plane 0 of a multi-planar image, whichever plane the attachment views"},
    {"slow-texel-fetch", kLavapipe, kAllVersions, set_quirk<&Quirks::slow_texel_fetch>,
     "lavapipe interpolates chroma from a buffer in about half the time that an image takes"},
    // It crashes if they are gone by then. Later releases count references.
    {"late-semaphore-use", kLavapipe, kBeforeMesa26_1,
     set_quirk<&Quirks::uses_semaphores_after_signal>,
     "lavapipe still uses the semaphores that a submission waited for after it has signalled"},
    {"closes-fd-of-failed-import", kLavapipe, kAllVersions,
     set_quirk<&Quirks::closes_fd_of_failed_import>,
     "lavapipe closes the fd of a failed import, which the specification leaves with the caller"},
    // In a tight layout, the blocks reach past the end of the memory, or into the next row, which
    // another thread may be drawing.
    {"render-blocks", kLavapipe, kAllVersions, set_quirk<&Quirks::render_block, 4U>,
     "lavapipe accepts any layout, but its rasteriser loads and stores blocks of 4x4 texels"},

    {"linear-alignment", VK_DRIVER_ID_MESA_TURNIP, kAllVersions,
     set_quirk<&Quirks::linear_offset_multiple, 64U>,
     "Turnip accepts any linear offset, but drops its low bits, which would shift the picture"},
    {"linear-alignment", kNvk, kAllVersions,
     [](Quirks& quirks) { quirks.linear_offset_multiple = quirks.linear_pitch_multiple = 32; },
     "NVK accepts any linear layout, and then aborts on one that a texture header cannot hold"},
    // NVK 26.1 lists only LINEAR for these formats, and that can be imported one plane at a time.
    {"no-multi-planar-modifiers", kNvk, kAllVersions, set_quirk<&Quirks::no_multi_planar_modifiers>,
     "NVK takes the aspect MEMORY_PLANE_1 for plane 0"},
    {"ignores-offsets", kNvk, kBeforeMesa26_1, set_quirk<&Quirks::may_ignore_offsets>,
     "NVK reads every plane from offset 0"},
    {"tight-tiles", kNvk, kBeforeMesa26_1, set_quirk<&Quirks::tight_tile_bytes, 64U>,
     "NVK aborts on a tiled pitch other than the one that it would choose"},
    {"ignores-offsets", kHoneykrisp, kAllVersions, set_quirk<&Quirks::may_ignore_offsets>,
     "Honeykrisp puts planes at offsets of its own choice"},
    {"linear-alignment", kHoneykrisp, kAllVersions, set_quirk<&Quirks::linear_pitch_multiple, 16U>,
     "Honeykrisp accepts linear pitches that the GPU cannot use"},
    // One example is Tile64 for RGB on DG2. That GPU has no Y tiles, and would scramble the frame.
    {"mislabelled-y-tiles", kAnv, kAllVersions, set_quirk<&Quirks::y_tiled_may_be_mislabelled>,
     "Intel's VA driver labels any tiling that it has no modifier for as Y-tiled"},
    {"one-memory-plane", kV3dv, kAllVersions, set_quirk<&Quirks::states_one_memory_plane>,
     "v3dv states one memory plane for every format, but uses as many as the format has"},
    {"ignores-offsets", kV3dv, kAllVersions, set_quirk<&Quirks::may_ignore_offsets>,
     "v3dv accepts a UIF plane at any multiple of 64 bytes, and then moves it to the next page"},
    // A disjoint image would have its chroma bound as luma, and no memory behind its chroma.
    {"format-plane-aspects", kPanvk, kAllVersions,
     set_quirk<&Quirks::memory_planes_by_format_aspect>,
     "panvk takes the aspect MEMORY_PLANE_1 for plane 0"},
});

}  // namespace

Quirks quirks_for(VkDriverId driver, uint32_t version) {
  Quirks quirks{.general_writers_only = has_debug_flag("general-writer")};
  if (quirks.general_writers_only)
    VKDMABUF_LOG(Info, "", "VKDMABUF_DEBUG allows only the general writers");
  for (const DriverQuirk& quirk : kQuirks) {
    if (quirk.driver != driver || version < quirk.versions.first ||
        version >= quirk.versions.fixed_in)
      continue;
    const bool disabled = is_quirk_disabled(quirk.name);
    VKDMABUF_LOG(Info, "", "driver quirk {} {}: {}", quirk.name,
                 disabled ? "is switched off" : "applies", quirk.reason);
    if (!disabled) quirk.apply(quirks);
  }
  return quirks;
}

}  // namespace vkdmabuf
