#include "quirks/peer_hints.hpp"

#include "caps/overlay_caps.hpp"
#include "quirks/peer_quirks.hpp"

namespace vkdmabuf {
namespace {

/// Returns why an element between us and the sink needs system memory caps, if one does.
std::optional<Reason> why_mappable(GstPad* srcpad, const VideoCaps& input, bool in_images) {
  // Frames from a GPU that go to a sink that imports dmabufs keep their dmabuf caps. Plain caps
  // would cost the zero-copy route that the user has asked for, and the stock converter does not
  // help such a filter either.
  const bool from_gpu = in_images || input.kind != CapsKind::Plain;
  if (from_gpu && names_modifiers(CapsPtr(gst_pad_peer_query_caps(srcpad, nullptr)).get()))
    return {};
  return quirk_reason(srcpad, PeerQuirk::NeedsMappableFrames);
}

}  // namespace

PeerLimits limits_of_peer(GstPad* pad) {
  return {has_quirk(pad, PeerQuirk::DropsMetadataPlanes),
          has_quirk(pad, PeerQuirk::HidesModifiers)};
}

FixateHints dmabuf_consumer_hints(GstPad* srcpad, const VideoCaps& input, bool in_images) {
  const auto has = [srcpad](PeerQuirk quirk) { return has_quirk(srcpad, quirk); };
  FixateHints hints{.only_sdr = has(PeerQuirk::ShowsOnlySdr)};
  // GStreamer's default matrix changes above 576 rows. So if frames that state no colorimetry are
  // scaled across that height, a reader who gets no colorimetry would assume the wrong matrix.
  if (!input.states_colorimetry && has(PeerQuirk::MayDropColorimetry))
    hints.assumed_colorimetry = AssumedColorimetry::BySize;
  if (has(PeerQuirk::AssumesBt601)) hints.assumed_colorimetry = AssumedColorimetry::Bt601;
  if (has(PeerQuirk::AssumesFullRangeBt601))
    hints.assumed_colorimetry = AssumedColorimetry::FullBt601;
  const CapsPtr theirs(gst_pad_peer_query_caps(srcpad, nullptr));
  hints.keeps_overlay_feature = names_overlays(theirs.get());
  hints.export_hints = {
      .names_modifiers = names_modifiers(theirs.get()),
      .prefers_plain = has(PeerQuirk::NeedsPlainCaps) || why_mappable(srcpad, input, in_images),
      .avoids_422 = has(PeerQuirk::Reconverts422),
      .needs_whole_chroma = has(PeerQuirk::NeedsWholeChromaSamples)};
  return hints;
}

void warn_of_unmappable_frames(GstElement* element, GstPad* srcpad, const VideoCaps& input,
                               bool in_images) {
  if (const auto why = why_mappable(srcpad, input, in_images)) {
    GST_ELEMENT_WARNING(element, STREAM, FORMAT,
                        ("%s, and the caps or allow-copy rule out such frames.", why->c_str()),
                        (nullptr));
  }
}

}  // namespace vkdmabuf
