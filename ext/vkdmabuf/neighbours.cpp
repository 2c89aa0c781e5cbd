#include "neighbours.hpp"

#include <gst/base/gstbasetransform.h>

#include <algorithm>
#include <functional>

namespace vkdmabuf {
namespace {

constexpr const char* kOriginQuery = "vkdmabuf-origin";

struct Neighbour {
  std::string_view name;  ///< Of its factory.
  GstElement* element;
  GstPad* pad;  ///< The one that faces us.
};

using Test = std::function<bool(const Neighbour&)>;

std::vector<ObjectPtr<GstPad>> internal_links(GstPad* pad) {
  std::vector<ObjectPtr<GstPad>> links;
  const std::unique_ptr<GstIterator, FreeWith<gst_iterator_free>> iterator(
      gst_pad_iterate_internal_links(pad));
  const auto collect = [](const GValue* item, gpointer data) {
    static_cast<decltype(links)*>(data)->emplace_back(GST_PAD(g_value_dup_object(item)));
  };
  while (iterator && gst_iterator_foreach(iterator.get(), collect, &links) == GST_ITERATOR_RESYNC) {
    links.clear();
    gst_iterator_resync(iterator.get());
  }
  return links;
}

/// Upstream from a sink pad, and downstream from a source pad. `visit` says whether to look beyond.
void walk(GstPad* start, const Test& visit) {
  std::vector<ObjectPtr<GstPad>> pads;
  pads.push_back(ref_object(start));
  for (size_t i = 0; i < pads.size(); ++i) {
    const ObjectPtr<GstPad> peer(gst_pad_get_peer(pads[i].get()));
    if (!peer) continue;
    const ObjectPtr<GstElement> element(gst_pad_get_parent_element(peer.get()));
    if (element && !GST_IS_BIN(element.get())) {
      const GstElementFactory* factory = gst_element_get_factory(element.get());
      if (!visit({factory != nullptr ? GST_OBJECT_NAME(factory) : "", element.get(), peer.get()}))
        continue;
    }
    for (auto& link : internal_links(peer.get())) {
      if (std::ranges::find(pads, link) == pads.end()) pads.push_back(std::move(link));
    }
  }
}

bool is_download(const Neighbour& it) {
  return it.name == "vulkandownload" || it.name == "vkdmabufdownload";
}

bool is_copier(const Neighbour& it) {
  return it.name.ends_with("upload") || it.name.ends_with("download");
}

/// Meaningful once the element has its caps.
bool makes_new_frames(const Neighbour& it) {
  if (!GST_IS_BASE_TRANSFORM(it.element)) return GST_IS_VIDEO_ENCODER(it.element);
  auto* transform = GST_BASE_TRANSFORM(it.element);
  return !gst_base_transform_is_passthrough(transform) &&
         !gst_base_transform_is_in_place(transform);
}

/// Whether the walk meets a `wanted` element before one that `ends` it.
bool finds(GstPad* start, const Test& wanted, const Test& ends = is_copier) {
  bool found = false;
  walk(start, [&](const Neighbour& it) {
    if (ends(it)) return false;
    found |= wanted(it);
    return !found;
  });
  return found;
}

/// In these modes the device gets our memory as it is. Only the converter adapts to its strides.
bool is_importing_v4l2(const Neighbour& it) {
  if (!it.name.starts_with("v4l2") || it.name.ends_with("convert")) return false;
  for (const char* property : {"io-mode", "output-io-mode"}) {
    GParamSpec* spec = g_object_class_find_property(G_OBJECT_GET_CLASS(it.element), property);
    if (spec == nullptr || !G_IS_PARAM_SPEC_ENUM(spec)) continue;
    gint value = 0;
    g_object_get(it.element, property, &value, nullptr);
    const std::string_view mode =
        g_enum_get_value(G_PARAM_SPEC_ENUM(spec)->enum_class, value)->value_nick;
    return mode == "dmabuf-import" || mode == "userptr";
  }
  return false;
}

/// A dmabuf that the compositor cannot import goes to it as shared memory, in the default layout.
bool is_shm_wayland(const Neighbour& it, DrmFormat pair) {
  if (!it.name.ends_with("waylandsink")) return false;
  const CapsPtr dmabuf(gst_caps_from_string(
      text("video/x-raw(memory:DMABuf),drm-format=(string)\"{}\"", pair.name()).c_str()));
  return gst_caps_is_empty(CapsPtr(gst_pad_query_caps(it.pad, dmabuf.get())).get()) == TRUE;
}

}  // namespace

bool takes_multi_planar(GstPad* pad) {
  constexpr std::array<std::string_view, 7> kConduits{"queue", "queue2",     "multiqueue", "tee",
                                                      "valve", "capsfilter", "identity"};
  bool some = false;
  bool all = true;
  walk(pad, [&](const Neighbour& it) {
    if (std::ranges::count(kConduits, it.name) != 0) return true;
    some = true;
    all &= is_download(it);
    return false;
  });
  return some && all;
}

bool may_be_drawn_on(GstPad* pad) {
  return finds(
      pad, [](const Neighbour& it) { return it.name == "vulkanoverlaycompositor"; }, is_download);
}

bool meets_stock_renderer(GstPad* pad) {
  return finds(pad, [](const Neighbour& it) { return it.name.starts_with("vulkan"); });
}

bool may_reach_v4l2(GstPad* pad) {
  // A frame can pass through an upload and a download in its own dmabuf.
  return finds(
      pad, [](const Neighbour& it) { return it.name.starts_with("v4l2"); },
      [](const Neighbour&) { return false; });
}

bool ignores_video_meta(GstPad* pad, DrmFormat pair) {
  const auto ignores = [&](const Neighbour& it) {
    return is_importing_v4l2(it) || is_shm_wayland(it, pair);
  };
  return finds(pad, ignores,
               [&](const Neighbour& it) { return makes_new_frames(it) && !ignores(it); });
}

Peer peer_beyond(GstPad* pad) {
  const auto is_pipewire = [](const Neighbour& it) { return it.name == "pipewiresrc"; };
  // These count a frame's planes by its format, whatever the modifier.
  const auto counts_by_format = [&](const Neighbour& it) {
    const bool is_va = it.name.starts_with("va") && it.name != "valve";
    return GST_PAD_IS_SINK(it.pad) ? it.name == "kmssink" || is_va : is_pipewire(it);
  };
  return {.drops_metadata_planes = finds(pad, counts_by_format),
          .hides_modifiers = finds(pad, is_pipewire)};
}

std::optional<DrmFormat> query_origin(GstPad* pad) {
  const QueryPtr query(
      gst_query_new_custom(GST_QUERY_CUSTOM, gst_structure_new_empty(kOriginQuery)));
  if (!gst_pad_peer_query(pad, query.get())) return std::nullopt;
  const char* name = gst_structure_get_string(gst_query_get_structure(query.get()), "drm-format");
  const auto pair = parse_drm_format(name != nullptr ? name : "");
  return pair ? std::optional(*pair) : std::nullopt;
}

bool is_origin_query(GstQuery* query) {
  const GstStructure* structure = gst_query_get_structure(query);
  return GST_QUERY_TYPE(query) == GST_QUERY_CUSTOM && structure != nullptr &&
         gst_structure_has_name(structure, kOriginQuery);
}

void answer_origin_query(GstQuery* query, DrmFormat pair) {
  gst_structure_set(gst_query_writable_structure(query), "drm-format", G_TYPE_STRING,
                    pair.name().c_str(), nullptr);
}

}  // namespace vkdmabuf
