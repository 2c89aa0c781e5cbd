#include "vk/device/quirks.hpp"

#include <array>

namespace vkdmabuf {
namespace {

struct Quirk {
  VkDriverId driver;
  uint32_t fixed_in;
  void (*apply)(Quirks&);
};

constexpr uint32_t kNotYet = UINT32_MAX;

// Older Vulkan headers have no names for these.
constexpr auto kNvk = static_cast<VkDriverId>(24);
constexpr auto kHoneykrisp = static_cast<VkDriverId>(26);

void honours_fences(Quirks& quirks) { quirks.implicit_sync = ImplicitSync::InAnyMemory; }
void has_few_registers(Quirks& quirks) { quirks.few_registers = true; }

constexpr auto kQuirks = std::to_array<Quirk>({
    // The drivers beside which a frame may leave before the GPU is done. Any other is waited for:
    // NVIDIA's own has no implicit sync, and beside Turnip a GL context gives it up for good once
    // it has waited for a sync file.
    //
    // i915 waits for every shared object. On xe, GL and VA fetch the fences themselves.
    {VK_DRIVER_ID_INTEL_OPEN_SOURCE_MESA, kNotYet, honours_fences},
    // The v3d kernel driver waits for the fences of each buffer in a job.
    {VK_DRIVER_ID_MESA_V3DV, kNotYet, honours_fences},
    // So does panfrost. On panthor, GL fetches them itself.
    {VK_DRIVER_ID_MESA_PANVK, kNotYet, honours_fences},
    // Asahi's GL fetches them itself.
    {kHoneykrisp, kNotYet, honours_fences},
    // Zink fetches them itself, and the nouveau kernel driver waits for them for the older GL.
    {kNvk, kNotYet, honours_fences},
    // lavapipe gives a sync file only when the work has ended.
    {VK_DRIVER_ID_MESA_LLVMPIPE, kNotYet, honours_fences},
    // RADV allocates with AMDGPU_GEM_CREATE_EXPLICIT_SYNC, and amdgpu then skips the object's
    // fences for everyone on that GPU. radeonsi's GL and VA allocate without it.
    {VK_DRIVER_ID_MESA_RADV, kNotYet,
     [](Quirks& quirks) { quirks.implicit_sync = ImplicitSync::InItsOwnMemory; }},

    // Vulkan does not tell how many registers a GPU has. When they run out, v3dv compiles a shader
    // again in a dozen ways before it settles for spilling, and the first frame waits for that.
    {VK_DRIVER_ID_MESA_V3DV, kNotYet, has_few_registers},
    {VK_DRIVER_ID_MESA_PANVK, kNotYet, has_few_registers},
    {VK_DRIVER_ID_ARM_PROPRIETARY, kNotYet, has_few_registers},

    // lavapipe 25.0 lists NV12 with LINEAR, then fails vkCreateImage. Which release up to 26.1
    // mended it is not known; those in between fail cleanly and get another route.
    {VK_DRIVER_ID_MESA_LLVMPIPE, VK_MAKE_API_VERSION(0, 25, 1, 0),
     [](Quirks& quirks) { quirks.no_multi_planar_modifiers = true; }},
    // lavapipe 25.0 honours an explicit offset, but reports 0.
    {VK_DRIVER_ID_MESA_LLVMPIPE, VK_MAKE_API_VERSION(0, 26, 1, 0),
     [](Quirks& quirks) { quirks.reports_no_offsets = true; }},
    // lavapipe takes MEMORY_PLANE_1 for plane 0: the layout query gives offset 0, and a disjoint
    // bind crashes. PLANE_1, which the specification forbids here, works for both.
    {VK_DRIVER_ID_MESA_LLVMPIPE, kNotYet,
     [](Quirks& quirks) { quirks.memory_planes_by_format_aspect = true; }},
    // lavapipe asks for the whole image's size for each plane of a disjoint image.
    {VK_DRIVER_ID_MESA_LLVMPIPE, kNotYet,
     [](Quirks& quirks) { quirks.plane_size_is_image_size = true; }},
    // lavapipe draws into plane 0 of a multi-planar image, whichever plane the attachment views.
    {VK_DRIVER_ID_MESA_LLVMPIPE, kNotYet,
     [](Quirks& quirks) { quirks.renders_to_first_plane = true; }},
    // On lavapipe each texel fetch is a function call, so interpolating chroma from a buffer takes
    // about half as long as from an image.
    {VK_DRIVER_ID_MESA_LLVMPIPE, kNotYet, [](Quirks& quirks) { quirks.slow_texel_fetch = true; }},
    // lavapipe 25.0 lets go of the timeline semaphores that a submission waited for only after it
    // has signalled, and crashes if they are gone by then. Later releases count references.
    {VK_DRIVER_ID_MESA_LLVMPIPE, VK_MAKE_API_VERSION(0, 26, 1, 0),
     [](Quirks& quirks) { quirks.uses_semaphores_after_signal = true; }},
    // The specification leaves the fd of a failed import with the caller; lavapipe closes it.
    {VK_DRIVER_ID_MESA_LLVMPIPE, kNotYet,
     [](Quirks& quirks) { quirks.closes_fd_of_failed_import = true; }},
    // lavapipe accepts any layout, but its rasteriser loads and stores 4x4 blocks. In a tight
    // layout these reach into the next row, which another thread may be drawing, or past the end.
    {VK_DRIVER_ID_MESA_LLVMPIPE, kNotYet, [](Quirks& quirks) { quirks.render_block = 4; }},
    // Turnip checks an explicit layout's pitch but not its offset, whose low bits its texture
    // descriptors cannot hold. The picture would be shifted.
    {VK_DRIVER_ID_MESA_TURNIP, kNotYet, [](Quirks& quirks) { quirks.linear_offset_multiple = 64; }},
    // NVK accepts any linear layout, and then aborts on one that a texture header cannot hold.
    {kNvk, kNotYet,
     [](Quirks& quirks) { quirks.linear_offset_multiple = quirks.linear_pitch_multiple = 32; }},
    // NVK 26.1 takes MEMORY_PLANE_1 for plane 0. It lists only LINEAR for such formats, and that
    // can be imported plane by plane.
    {kNvk, kNotYet, [](Quirks& quirks) { quirks.no_multi_planar_modifiers = true; }},
    // NVK 25.0 reads every plane from offset 0, and aborts on a tiled pitch that is not its own.
    {kNvk, VK_MAKE_API_VERSION(0, 26, 1, 0),
     [](Quirks& quirks) {
       quirks.may_ignore_offsets = true;
       quirks.tight_tile_bytes = 64;
     }},
    // Honeykrisp lays planes out as it likes, and accepts linear pitches that the GPU cannot use.
    {kHoneykrisp, kNotYet,
     [](Quirks& quirks) {
       quirks.may_ignore_offsets = true;
       quirks.linear_pitch_multiple = 16;
     }},
    // Intel's VA driver calls any tiling that it has no modifier for Y-tiled, as it does Tile64
    // for RGB on DG2. On a GPU that has no Y tiles, such a frame would come out scrambled.
    {VK_DRIVER_ID_INTEL_OPEN_SOURCE_MESA, kNotYet,
     [](Quirks& quirks) { quirks.y_tiled_may_be_mislabelled = true; }},
    // v3dv states one memory plane for every format, but lays out, takes and reports as many as the
    // format has.
    {VK_DRIVER_ID_MESA_V3DV, kNotYet,
     [](Quirks& quirks) { quirks.states_one_memory_plane = true; }},
    // v3dv takes a UIF plane at any multiple of 64 bytes, and then moves it to the next page.
    {VK_DRIVER_ID_MESA_V3DV, kNotYet, [](Quirks& quirks) { quirks.may_ignore_offsets = true; }},
    // panvk takes MEMORY_PLANE_1 for plane 0. A disjoint image would have its chroma bound as luma,
    // and no memory behind its chroma.
    {VK_DRIVER_ID_MESA_PANVK, kNotYet,
     [](Quirks& quirks) { quirks.memory_planes_by_format_aspect = true; }},
});

}  // namespace

Quirks quirks_for(VkDriverId driver, uint32_t version) {
  Quirks quirks;
  for (const Quirk& quirk : kQuirks) {
    if (quirk.driver == driver && version < quirk.fixed_in) quirk.apply(quirks);
  }
  return quirks;
}

}  // namespace vkdmabuf
