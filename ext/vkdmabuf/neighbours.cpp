#include "neighbours.hpp"

#include <algorithm>
#include <functional>

namespace vkdmabuf {
namespace {

constexpr const char* kOriginQuery = "vkdmabuf-origin";

/// Takes an element's factory name, and says whether to look beyond it.
using Visit = std::function<bool(std::string_view)>;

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

/// Upstream from a sink pad, and downstream from a source pad.
void walk(GstPad* start, const Visit& visit) {
  std::vector<ObjectPtr<GstPad>> pads;
  pads.push_back(ref_object(start));
  for (size_t i = 0; i < pads.size(); ++i) {
    const ObjectPtr<GstPad> peer(gst_pad_get_peer(pads[i].get()));
    if (!peer) continue;
    const ObjectPtr<GstElement> element(gst_pad_get_parent_element(peer.get()));
    if (element && !GST_IS_BIN(element.get())) {
      const GstElementFactory* factory = gst_element_get_factory(element.get());
      if (!visit(factory != nullptr ? GST_OBJECT_NAME(factory) : "")) continue;
    }
    for (auto& link : internal_links(peer.get())) {
      if (std::ranges::find(pads, link) == pads.end()) pads.push_back(std::move(link));
    }
  }
}

using Test = bool (*)(std::string_view);

/// Whether the walk meets a `wanted` element before one that `ends` it.
bool finds(GstPad* start, Test wanted, Test ends) {
  bool found = false;
  walk(start, [&](std::string_view name) {
    if (ends(name)) return false;
    found |= wanted(name);
    return !found;
  });
  return found;
}

bool is_copier(std::string_view name) {
  return name.ends_with("upload") || name.ends_with("download");
}

bool is_download(std::string_view name) {
  return name == "vulkandownload" || name == "vkdmabufdownload";
}

}  // namespace

bool takes_multi_planar(GstPad* pad) {
  constexpr std::array<std::string_view, 7> kConduits{"queue", "queue2",     "multiqueue", "tee",
                                                      "valve", "capsfilter", "identity"};
  bool some = false;
  bool all = true;
  walk(pad, [&](std::string_view name) {
    if (std::ranges::count(kConduits, name) != 0) return true;
    some = true;
    all &= is_download(name);
    return false;
  });
  return some && all;
}

bool may_be_drawn_on(GstPad* pad) {
  return finds(
      pad, [](std::string_view name) { return name == "vulkanoverlaycompositor"; }, is_download);
}

bool meets_stock_renderer(GstPad* pad) {
  return finds(pad, [](std::string_view name) { return name.starts_with("vulkan"); }, is_copier);
}

bool may_reach_v4l2(GstPad* pad) {
  return finds(
      pad, [](std::string_view name) { return name.starts_with("v4l2"); },
      [](std::string_view) { return false; });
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
