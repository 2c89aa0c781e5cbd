// Surfaces whose memory leaves as a dmabuf.
#pragma once

#include "vk/memory/import.hpp"

namespace vkdmabuf {

/// Lets the driver choose among `modifiers` with trial images. A choice whose reported layout makes
/// no sense is withdrawn, and the driver chooses again.
Result<uint64_t> choose_modifier(const DevicePtr& device, const Format& format, Extent extent,
                                 std::vector<uint64_t> modifiers);

struct ExportRequest {
  DrmFormat drm_format;
  Extent extent;
  /// Set when the consumer cannot be told a layout.
  std::optional<FrameLayout> fixed_layout;
  bool fixed_layout_is_optional = false;  ///< Another layout is better than no frame.
  uint64_t least_bytes = 0;  ///< What the consumer reads, with the padding below the picture.
  bool read_by_cpu = false;
  bool takes_system_memory = false;
  Copy allow = Copy::Cpu;
  std::optional<Reason> why_no_dmabufs;  ///< Set when the consumer must get system memory.
  bool buffer_first = false;             ///< Images are only the second choice.
  bool fds_ran_short =
      false;  ///< For an earlier pool of this stream, whose frames may still be out.

  /// Whether the consumer can take this layout, in a dmabuf of `bytes`.
  [[nodiscard]] bool allows(const FrameLayout& layout, uint64_t bytes) const;
  bool operator==(const ExportRequest&) const = default;
};

/// A surface for the request, by the first way that works. Its route is Route::Direct if others can
/// render into its images; Route::Cpu has a mapped buffer in place of a dmabuf.
Result<Import> create_export(const DevicePtr& device, const ExportRequest& request,
                             std::optional<Route> only = {});

}  // namespace vkdmabuf
