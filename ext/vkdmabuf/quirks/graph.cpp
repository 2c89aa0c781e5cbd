#include "quirks/graph.hpp"

#include <algorithm>

namespace vkdmabuf {
namespace {

/// Takes the iterator, which may be null.
template <class T>
std::vector<ObjectPtr<T>> collect(GstIterator* taken) {
  using Objects = std::vector<ObjectPtr<T>>;
  const std::unique_ptr<GstIterator, FreeWith<gst_iterator_free>> iterator(taken);
  const auto add = [](const GValue* item, gpointer data) {
    static_cast<Objects*>(data)->emplace_back(static_cast<T*>(g_value_dup_object(item)));
  };
  Objects objects;
  while (iterator && gst_iterator_foreach(iterator.get(), add, &objects) == GST_ITERATOR_RESYNC) {
    objects.clear();
    gst_iterator_resync(iterator.get());
  }
  return objects;
}

}  // namespace

bool walk(GstPad* start, const std::function<bool(const Neighbour&)>& visit) {
  bool linked = true;
  std::vector<ObjectPtr<GstPad>> pads;
  pads.push_back(ref_object(start));
  for (size_t i = 0; i < pads.size(); ++i) {
    const ObjectPtr<GstPad> peer(gst_pad_get_peer(pads[i].get()));
    linked &= peer != nullptr;
    if (!peer) continue;
    const ObjectPtr<GstElement> element(gst_pad_get_parent_element(peer.get()));
    if (element && !GST_IS_BIN(element.get())) {
      const GstElementFactory* factory = gst_element_get_factory(element.get());
      if (!visit({factory != nullptr ? GST_OBJECT_NAME(factory) : "", element.get(), peer.get()}))
        continue;
    }
    for (auto& link : collect<GstPad>(gst_pad_iterate_internal_links(peer.get()))) {
      if (std::ranges::find(pads, link) == pads.end()) pads.push_back(std::move(link));
    }
  }
  return linked;
}

bool is_cut_off(GstElement* element) {
  return std::ranges::any_of(collect<GstPad>(gst_element_iterate_src_pads(element)),
                             [](const ObjectPtr<GstPad>& pad) {
                               return !walk(pad.get(), [](const Neighbour&) { return true; });
                             });
}

std::vector<ObjectPtr<GstElement>> elements_beside(GstElement* element, GstObject* outsider) {
  const ObjectPtr<GstObject> bin(gst_object_get_parent(GST_OBJECT(element)));
  if (!GST_IS_BIN(bin.get()) || gst_object_has_as_ancestor(outsider, bin.get())) return {};
  return collect<GstElement>(gst_bin_iterate_elements(GST_BIN(bin.get())));
}

std::vector<ObjectPtr<GstElement>> elements_linked_to(GstElement* element) {
  std::vector<ObjectPtr<GstElement>> found;
  found.push_back(ref_object(element));
  for (size_t i = 0; i < found.size(); ++i) {
    for (const auto& pad : collect<GstPad>(gst_element_iterate_pads(found[i].get()))) {
      walk(pad.get(), [&](const Neighbour& it) {
        auto next = ref_object(it.element);
        if (std::ranges::find(found, next) == found.end()) found.push_back(std::move(next));
        return false;
      });
    }
  }
  found.erase(found.begin());
  return found;
}

std::vector<ObjectPtr<GstElement>> elements_around(GstElement* element) {
  ObjectPtr<GstObject> top = ref_object(GST_OBJECT(element));
  while (GstObject* parent = gst_object_get_parent(top.get())) top.reset(parent);
  if (!GST_IS_BIN(top.get())) return {};
  return collect<GstElement>(gst_bin_iterate_recurse(GST_BIN(top.get())));
}

}  // namespace vkdmabuf
