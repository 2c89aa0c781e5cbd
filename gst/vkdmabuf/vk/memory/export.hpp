// Allocates GPU frames whose memory is exported as a dmabuf.
#pragma once

#include "vk/memory/import.hpp"

namespace vkdmabuf {

/// Lets the driver choose among `modifiers`, by creating trial images. If the driver reports an
/// impossible layout for its choice, that modifier is removed and the driver chooses again.
Result<uint64_t> choose_modifier(const DevicePtr& device, const Format& format, Extent extent,
                                 std::vector<uint64_t> modifiers);

struct ExportRequest {
  DrmFormat drm_format;
  Extent extent;
  /// The layout that the consumer assumes. This is set when it takes no GstVideoMeta.
  std::optional<FrameLayout> fixed_layout;
  bool fixed_layout_is_optional = false;  ///< Use another layout if `fixed_layout` is impossible.
  uint64_t least_bytes = 0;  ///< The bytes that the consumer reads, with any padding rows.
  bool read_by_cpu = false;
  bool takes_system_memory = false;
  Copy allow = Copy::Cpu;
  std::optional<Reason> why_no_dmabufs;  ///< Why the consumer must get system memory, if it must.
  bool buffer_first = false;             ///< Prefer a VkBuffer to images.
  /// An earlier pool of this stream ran short of fds, and its frames may still be in use.
  bool fds_ran_short = false;

  /// Whether the consumer can take this layout, in a dmabuf of `bytes`.
  [[nodiscard]] bool allows(const FrameLayout& layout, uint64_t bytes) const;
  bool operator==(const ExportRequest&) const = default;
};

/// Allocates a frame by the first route that works. The route is Route::Direct if other elements
/// can render into the frame's images. With Route::Cpu, the frame is a mapped buffer and no dmabuf.
Result<Import> create_export(const DevicePtr& device, const ExportRequest& request,
                             std::optional<Route> only = {});

}  // namespace vkdmabuf
