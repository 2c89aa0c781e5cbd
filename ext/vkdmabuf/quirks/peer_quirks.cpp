// Searches the pipeline for the elements that peer_quirk_table.cpp lists.
#include "quirks/peer_quirks.hpp"

#include <gst/base/gstaggregator.h>
#include <gst/base/gstbasetransform.h>
#include <gst/video/video.h>

#include "base/debug_switches.hpp"
#include "base/log.hpp"
#include "caps/video_caps.hpp"
#include "quirks/element_traits.hpp"
#include "quirks/peer_quirk_table.hpp"

namespace vkdmabuf {
namespace {

using enum SearchScope;

/// The answer is valid only once the element has its caps.
bool is_in_passthrough(const Neighbour& it) {
  return GST_IS_BASE_TRANSFORM(it.element) &&
         gst_base_transform_is_passthrough(GST_BASE_TRANSFORM(it.element));
}

/// The answer is valid only once the element has its caps.
bool makes_new_frames(const Neighbour& it) {
  if (!GST_IS_BASE_TRANSFORM(it.element)) return GST_IS_VIDEO_ENCODER(it.element);
  auto* transform = GST_BASE_TRANSFORM(it.element);
  return !gst_base_transform_is_passthrough(transform) &&
         !gst_base_transform_is_in_place(transform);
}

/// Whether the alpha in the element's output can have come from its input.
bool passes_alpha_on(const Neighbour& it) {
  const ObjectPtr<GstPad> input(gst_element_get_static_pad(it.element, "sink"));
  // A multiqueue or an input-selector has other names for its pads, and passes alpha on. A mixer
  // also has other names, but makes its own alpha.
  if (!input) return !GST_IS_AGGREGATOR(it.element);
  const CapsPtr caps(gst_pad_get_current_caps(input.get()));
  if (!caps) return false;
  const auto video = parse_caps(caps.get());
  return video && video->format().has_alpha();
}

bool stops_before(SearchScope scope, const Neighbour& it) {
  if (scope == UntilDownload) return is_download(it);
  return (scope == UntilUploadOrDownload || scope == EndOfEveryBranch ||
          scope == UntilNewBuffers) &&
         (it.name.ends_with("upload") || it.name.ends_with("download"));
}

bool sees_beyond(SearchScope scope, const Neighbour& it) {
  if (scope == NextElement || scope == NextOnEveryBranch) return forwards_buffers(it);
  if (scope == NextActiveOnEveryBranch) return forwards_buffers(it) || is_in_passthrough(it);
  if (scope == UntilMemoryMatters) return passes_unknown_memory(it);
  if (scope == UntilAlphaOrigin) return passes_alpha_on(it);
  if (scope == EndOfEveryBranch)
    return !GST_IS_VIDEO_ENCODER(it.element) &&
           !GST_OBJECT_FLAG_IS_SET(it.element, GST_ELEMENT_FLAG_SINK);
  return scope != UntilNewBuffers || !makes_new_frames(it);
}

/// Every caps query repeats the search. So a mark on the other element's pad keeps all but the
/// first line about it out of the INFO level.
void log_match(GstPad* ours, const PeerQuirkRow& row, const QuirkMatch& match, bool disabled) {
  if (log_handler_for(LogLevel::Info) == nullptr) return;
  const GQuark mark = g_quark_from_string(text("vkdmabuf-logged-{}", row.name).c_str());
  const std::string owner = StringPtr(gst_element_get_name(GST_PAD_PARENT(ours))).get();
  const std::string line =
      text("peer quirk {} {} {}: {}", row.name, disabled ? "is switched off for" : "applies to",
           StringPtr(gst_element_get_name(match.element.get())).get(), match.why);
  if (g_object_replace_qdata(G_OBJECT(match.pad.get()), mark, nullptr, GINT_TO_POINTER(1), nullptr,
                             nullptr)) {
    VKDMABUF_LOG(Info, owner, "{}", line);
  } else {
    VKDMABUF_LOG(Log, owner, "{}", line);
  }
}

std::vector<QuirkMatch> find(GstPad* pad, const PeerQuirkRow& row, DrmFormat drm_format) {
  std::vector<QuirkMatch> found;
  bool on_every_branch = true;
  walk(pad, [&](const Neighbour& it) {
    const bool stops = stops_before(row.scope, it);
    if (!stops && row.matches({it, drm_format, pad}) && row.versions.contain(it.element)) {
      found.push_back(
          {text("{} {}", it.name, row.why), ref_object(it.element), ref_object(it.pad)});
      return false;
    }
    const bool goes_on = !stops && sees_beyond(row.scope, it);
    on_every_branch &= goes_on;
    return goes_on;
  });
  const bool needs_all = row.scope == NextOnEveryBranch || row.scope == NextActiveOnEveryBranch ||
                         row.scope == EndOfEveryBranch;
  if (found.empty() || (needs_all && !on_every_branch)) return {};
  const bool disabled = is_quirk_disabled(row.name);
  for (const QuirkMatch& match : found) log_match(pad, row, match, disabled);
  if (disabled) return {};
  return found;
}

}  // namespace

Result<bool> QuirkMatch::ask(GstQuery* query) const {
  // Unlike an event, a query is delivered even to a pad that has stopped, whose element may be
  // closed.
  GST_PAD_STREAM_LOCK(pad.get());
  const bool flushing = is_pad_flushing(pad.get());
  const bool answered = !flushing && gst_pad_query(pad.get(), query);
  GST_PAD_STREAM_UNLOCK(pad.get());
  if (flushing) return fail(Fault::Interrupted, "a neighbour is flushing");
  return answered;
}

std::vector<QuirkMatch> find_quirks(GstPad* pad, PeerQuirk quirk, DrmFormat drm_format) {
  for (const PeerQuirkRow& row : peer_quirk_table()) {
    if (row.quirk != quirk) continue;
    if (auto found = find(pad, row, drm_format); !found.empty()) return found;
  }
  return {};
}

std::optional<QuirkMatch> find_quirk(GstPad* pad, PeerQuirk quirk, DrmFormat drm_format) {
  auto found = find_quirks(pad, quirk, drm_format);
  if (found.empty()) return std::nullopt;
  return std::move(found.front());
}

std::optional<Reason> quirk_reason(GstPad* pad, PeerQuirk quirk) {
  const auto match = find_quirk(pad, quirk);
  return match ? std::optional(match->why) : std::nullopt;
}

CapsPtr upstream_caps(GstPad* sinkpad, const GstCaps* filter) {
  if (has_quirk(sinkpad, PeerQuirk::LocksCapsQueries)) return CapsPtr(gst_caps_new_any());
  return CapsPtr(gst_pad_peer_query_caps(sinkpad, const_cast<GstCaps*>(filter)));
}

}  // namespace vkdmabuf
