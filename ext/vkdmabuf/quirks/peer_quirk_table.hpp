// The rows of the table of peer quirks. Only the search in peer_quirks.cpp reads them.
#pragma once

#include <span>

#include "quirks/graph.hpp"
#include "quirks/peer_quirks.hpp"

namespace vkdmabuf {

/// The element that a row is tested on, with the DRM format of the frames and our pad that leads to
/// it.
struct PeerElement : Neighbour {
  DrmFormat drm_format;
  GstPad* ours;
};

/// How far from our pad we look for an element with a quirk.
enum class SearchScope : uint8_t {
  /// We look past the elements that only forward buffers, such as queues and tees.
  NextElement,
  /// Like NextElement, but every branch must have the quirk.
  NextOnEveryBranch,
  /// Like NextOnEveryBranch, but we also look past filters in passthrough. This is valid only once
  /// caps have gone downstream.
  NextActiveOnEveryBranch,
  /// We stop at the first element that makes new buffers. This is valid only once caps have gone
  /// downstream.
  UntilNewBuffers,
  /// We look past the elements that let any kind of memory through.
  UntilMemoryMatters,
  UntilUploadOrDownload,
  /// Like UntilUploadOrDownload, but every branch must lead to an element with the quirk.
  EndOfEveryBranch,
  UntilDownload,
  /// We stop at the element that the alpha comes from. This is valid only once caps have arrived.
  UntilAlphaOrigin,
  Anywhere,
};

/// The releases of the other element's plugin that have a quirk, as major and minor numbers.
struct PluginVersions {
  using Release = std::pair<guint, guint>;
  std::optional<Release> first;
  std::optional<Release> fixed_in;

  [[nodiscard]] bool contain(GstElement* element) const {
    GstElementFactory* factory = gst_element_get_factory(element);
    const auto is_at_least = [&](Release release) {
      return factory != nullptr &&
             gst_plugin_feature_check_version(GST_PLUGIN_FEATURE(factory), release.first,
                                              release.second, 0);
    };
    return (!first || is_at_least(*first)) && !(fixed_in && is_at_least(*fixed_in));
  }
};

struct PeerQuirkRow {
  std::string_view name;  ///< For the log and for VKDMABUF_DISABLE_QUIRKS.
  PeerQuirk quirk;
  PluginVersions versions;
  SearchScope scope;
  bool (*matches)(const PeerElement&);
  std::string_view why;
};

std::span<const PeerQuirkRow> peer_quirk_table();

/// Whether the element turns Vulkan images into other memory.
inline bool is_download(const Neighbour& it) {
  return it.name == "vulkandownload" || it.name == "vkdmabufdownload";
}

}  // namespace vkdmabuf
