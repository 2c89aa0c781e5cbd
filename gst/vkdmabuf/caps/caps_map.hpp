// Maps between the caps of dmabufs or system memory and the caps of Vulkan images.
#pragma once

#include "caps/video_caps.hpp"
#include "vk/stream/route.hpp"

namespace vkdmabuf {

/// Faults of the element that produces or consumes the dmabufs, which its caps do not show.
struct PeerLimits {
  bool drops_metadata_planes = false;
  /// Its frames may be tiled even if the caps are memory:DMABuf with an ordinary format.
  bool hides_modifiers = false;

  bool operator==(const PeerLimits&) const = default;
};

/// A map is immutable, and is built once for a device and its settings.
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
    /// The largest frame that needs no copy, or 0x0 if every frame needs one.
    Extent direct_limit;
    Extent copy_limit;
    bool last_resort = false;
  };
  class Builder;

  void add(const Offer& dma_drm, bool with_dmabuf_format, Extent plain_copy_limit);
  [[nodiscard]] bool copies(const Offer& offer, const Format& image) const;

  bool uploads_ = true;
  /// The CPU may pack frames, so plain caps can have formats that no pass writes.
  bool cpu_packs_ = false;
  bool avoids_dmabuf_format_ = false;
  std::vector<Offer> offers_;
  std::vector<const Format*> image_formats_;
  /// The image formats that a copy can write or read.
  std::vector<const Format*> copied_formats_;
};

/// These return the pad templates, which hold everything that some device might take.
CapsPtr image_template_caps();
CapsPtr memory_template_caps(bool uploads);

}  // namespace vkdmabuf
