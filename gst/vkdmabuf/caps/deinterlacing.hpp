// The choice of a deinterlacer, and the override for a source whose caps misstate its fields.
#pragma once

#include "context/gst_ptr.hpp"

namespace vkdmabuf {

enum class DeinterlaceMethod : uint8_t { Bob, Bwdif };
/// These have the values of the `mode` property of the deinterlace element.
enum class DeinterlaceMode : uint8_t { Auto, Interlaced, Disabled };

struct Deinterlacing {
  DeinterlaceMethod method = DeinterlaceMethod::Bob;
  DeinterlaceMode mode = DeinterlaceMode::Auto;

  /// Whether the user has asked for deinterlacing, and so wants it even where the consumer would
  /// take interlaced frames.
  [[nodiscard]] bool is_requested() const {
    return method == DeinterlaceMethod::Bwdif || mode == DeinterlaceMode::Interlaced;
  }
  bool operator==(const Deinterlacing&) const = default;
};

/// Returns the caps that frames of `caps` are taken to have. No mode changes alternate fields.
CapsPtr override_interlacing(const GstCaps* caps, DeinterlaceMode mode);
/// The reverse: returns all caps that override_interlacing() turns into some of `caps`.
CapsPtr before_interlacing_override(const GstCaps* caps, DeinterlaceMode mode);

}  // namespace vkdmabuf
