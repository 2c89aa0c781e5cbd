// Every workaround for a driver, each with its reason.
#pragma once

#include <vulkan/vulkan.h>

#include <cstdint>

namespace vkdmabuf {

/// Where a consumer on the same GPU waits for a fence that we attach to a dmabuf.
enum class ImplicitSync : uint8_t {
  Unknown,
  InItsOwnMemory,  ///< Not in memory that Vulkan allocated.
  InAnyMemory,
};

struct Quirks {
  ImplicitSync implicit_sync = ImplicitSync::Unknown;
  bool no_multi_planar_modifiers = false;
  bool memory_planes_by_format_aspect = false;
  bool plane_size_is_image_size = false;
  bool renders_to_first_plane = false;
  bool slow_texel_fetch = false;
  /// A thread has 64 registers, too few for the writers that keep a block of samples in them.
  bool few_registers = false;
  bool uses_semaphores_after_signal = false;
  bool closes_fd_of_failed_import = false;
  bool reports_no_offsets = false;
  bool may_ignore_offsets = false;
  uint32_t linear_offset_multiple = 1;
  uint32_t linear_pitch_multiple = 1;
  /// If set, a tiled plane's pitch must be its row rounded up to this, and no more.
  uint32_t tight_tile_bytes = 0;
  /// Rendering rewrites whole square blocks of this many texels, with aligned vector stores.
  uint32_t render_block = 1;
  bool y_tiled_may_be_mislabelled = false;
  bool states_one_memory_plane = false;
};

Quirks quirks_for(VkDriverId driver, uint32_t version);

}  // namespace vkdmabuf
