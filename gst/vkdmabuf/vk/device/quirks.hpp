// Workarounds for Vulkan drivers. The table in quirks.cpp says which driver needs which, and why.
#pragma once

#include <vulkan/vulkan.h>

#include <cstdint>

namespace vkdmabuf {

/// Whether a consumer on the same GPU waits for a fence that we attach to a dmabuf.
enum class ImplicitSync : uint8_t {
  Unknown,
  InItsOwnMemory,  ///< It waits only if it allocated the dmabuf itself, and not if Vulkan did.
  InAnyMemory,
};

struct Quirks {
  ImplicitSync implicit_sync = ImplicitSync::Unknown;
  bool no_multi_planar_modifiers = false;
  bool memory_planes_by_format_aspect = false;
  bool plane_size_is_image_size = false;
  bool renders_to_first_plane = false;
  bool slow_texel_fetch = false;
  /// A GPU thread has 64 registers, which is too few for the shaders that write blocks of samples.
  bool few_registers = false;
  bool uses_semaphores_after_signal = false;
  bool closes_fd_of_failed_import = false;
  bool reports_no_offsets = false;
  bool may_ignore_offsets = false;
  uint32_t linear_offset_multiple = 1;
  uint32_t linear_pitch_multiple = 1;
  /// Unless this is 0, a tiled plane's pitch must be its row rounded up to this many bytes.
  uint32_t tight_tile_bytes = 0;
  /// Rendering loads and stores whole square blocks that are this many texels wide.
  uint32_t render_block = 1;
  bool y_tiled_may_be_mislabelled = false;
  bool states_one_memory_plane = false;
  /// No driver needs this. VKDMABUF_DEBUG=general-writer sets it.
  bool general_writers_only = false;
};

/// Applies each row of the table that matches the driver and is not switched off, and logs it.
Quirks quirks_for(VkDriverId driver, uint32_t version);

}  // namespace vkdmabuf
