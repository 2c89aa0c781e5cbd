// Which caps on the memory side of an element go with which on the Vulkan side.
#pragma once

#include "caps/video_caps.hpp"
#include "vk/stream/route.hpp"

namespace vkdmabuf {

/// Faults of the element on the memory side, which its caps do not show.
struct PeerLimits {
  bool drops_metadata_planes = false;
  /// Under memory:DMABuf with an ordinary format, its frames may be tiled.
  bool hides_modifiers = false;

  bool operator==(const PeerLimits&) const = default;
};

/// Immutable, and built once per device and settings.
class CapsMap {
 public:
  /// `upload_config` says what arrangements and copies are allowed; its format is ignored.
  static CapsMap for_upload(const Capabilities& caps, const UploadConfig& upload_config,
                            PeerLimits peer = {});
  static CapsMap for_download(const Capabilities& caps, Copy allow, PeerLimits peer = {});

  /// Both list the cheapest routes first.
  [[nodiscard]] CapsPtr to_memory_caps(const GstCaps* image_caps) const;
  [[nodiscard]] CapsPtr to_image_caps(const GstCaps* memory_caps) const;

 private:
  struct Offer {
    DrmFormat drm_format;
    CapsKind kind;
    std::string name;
    Extent direct_limit;  ///< The largest frame that needs no copy. Empty if all do.
    Extent copy_limit;
    bool last_resort = false;
  };
  class Builder;

  void add(const Offer& dma_drm, bool with_dmabuf_format, Extent plain_copy_limit);
  [[nodiscard]] bool copies(const Offer& offer, const Format& image) const;

  bool uploads_ = true;
  bool cpu_packs_ = false;  ///< So plain caps can have the formats that no pass writes.
  bool avoids_dmabuf_format_ = false;
  std::vector<Offer> offers_;
  std::vector<const Format*> image_formats_;
  std::vector<const Format*> copied_formats_;  ///< Those that a copy can make, or read.
};

/// Pad templates: all that some device might take.
CapsPtr image_template_caps();
CapsPtr memory_template_caps(bool uploads);

}  // namespace vkdmabuf
