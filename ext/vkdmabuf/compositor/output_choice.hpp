// Chooses the output of a mix. Its size and rate are those that `compositor` would choose. Its
// format, colour and memory are those that vkdmabufconvert would choose for one of the inputs.
#pragma once

#include "caps/negotiation.hpp"
#include "compositor/layout.hpp"
#include "compositor/pad_frame.hpp"

namespace vkdmabuf {

struct MixedStream {
  std::string pad_name;
  std::shared_ptr<const PadFormat> format;
  PadBox box;
  PadPictureShape shape;
  BlendMode blend = BlendMode::Over;
};

struct MixRequest {
  std::vector<MixedStream> streams;  ///< The first is at the bottom.
  bool is_transparent = false;       ///< The background is.

  /// Whether the mix can have pixels that are not opaque, and should keep their alpha.
  [[nodiscard]] bool needs_alpha() const;
  /// Returns the stream whose format and colour the output follows, or null if none suits.
  [[nodiscard]] const MixedStream* lead() const;
};

/// `consumer` is all that downstream takes. If the size and the rate stay those of `earlier`, which
/// may be null, so do the format and the colour, because new caps can end a recording.
Result<NegotiatedCaps> choose_mix_output(const Negotiation& negotiation, const MixRequest& request,
                                         const GstCaps* consumer, const FixateHints& hints,
                                         const NegotiatedCaps* earlier);

/// Returns the caps of one stream's frames as if they were progressive, and had no overlays.
CapsPtr as_plain_frames(const GstCaps* caps);

}  // namespace vkdmabuf
