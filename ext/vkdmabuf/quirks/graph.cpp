#include "quirks/graph.hpp"

#include <algorithm>

namespace vkdmabuf {
namespace {

/// Returns the iterator's objects, and frees the iterator, which may be null.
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

/// A running task holds its pad's stream lock, so no other thread can take that.
bool is_task_of_this_thread(const ObjectPtr<GstPad>& pad) {
  if (gst_pad_get_task_state(pad.get()) != GST_TASK_STARTED || !GST_PAD_STREAM_TRYLOCK(pad.get()))
    return false;
  GST_PAD_STREAM_UNLOCK(pad.get());
  return true;
}

bool has_stream_start(GstPad* pad) {
  return EventPtr(gst_pad_get_sticky_event(pad, GST_EVENT_STREAM_START, 0)) != nullptr;
}

/// libcamerasrc has a thread of its own in place of a pad task, so we can only tell that it is
/// between its stream-start event and its caps.
bool is_source_about_to_send_caps(const Neighbour& it) {
  return GST_OBJECT_FLAG_IS_SET(it.element, GST_ELEMENT_FLAG_SOURCE) &&
         gst_pad_get_task_state(it.pad) == GST_TASK_STOPPED && !gst_pad_has_current_caps(it.pad) &&
         has_stream_start(it.pad);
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

bool is_fully_linked(GstPad* start) {
  return walk(start, [](const Neighbour&) { return true; });
}

bool is_pad_flushing(GstPad* pad) {
  GST_OBJECT_LOCK(pad);
  const bool flushing = GST_PAD_IS_FLUSHING(pad);
  GST_OBJECT_UNLOCK(pad);
  return flushing;
}

bool is_link_flushing(GstPad* pad) {
  const ObjectPtr<GstPad> peer(gst_pad_get_peer(pad));
  return is_pad_flushing(pad) || (peer && is_pad_flushing(peer.get()));
}

bool is_called_by_upstream(GstPad* sinkpad) {
  bool found = false;
  bool is_trial_link = false;
  walk(sinkpad, [&](const Neighbour& it) {
    // An autoplugger may link an element, ask it and unlink it again, all before any event flows.
    // Behind a queue the same state only means that the queue's own thread has not caught up.
    const ObjectPtr<GstPad> peer(gst_pad_get_peer(it.pad));
    is_trial_link |= peer && has_stream_start(it.pad) && !has_stream_start(peer.get());
    const auto pads = collect<GstPad>(gst_element_iterate_pads(it.element));
    if (is_source_about_to_send_caps(it) || std::ranges::any_of(pads, is_task_of_this_thread)) {
      found |= !is_trial_link;
      return false;
    }
    if (gst_pad_get_task_state(it.pad) == GST_TASK_STARTED) is_trial_link = false;
    return true;
  });
  return found;
}

bool ends_at_unlinked_pad(GstElement* element) {
  return std::ranges::any_of(
      collect<GstPad>(gst_element_iterate_src_pads(element)),
      [](const ObjectPtr<GstPad>& pad) { return !is_fully_linked(pad.get()); });
}

std::vector<ObjectPtr<GstElement>> elements_in_same_bin(GstElement* element, GstObject* outsider) {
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

std::vector<ObjectPtr<GstElement>> elements_in_pipeline(GstElement* element) {
  ObjectPtr<GstObject> top = ref_object(GST_OBJECT(element));
  while (GstObject* parent = gst_object_get_parent(top.get())) top.reset(parent);
  if (!GST_IS_BIN(top.get())) return {};
  return collect<GstElement>(gst_bin_iterate_recurse(GST_BIN(top.get())));
}

}  // namespace vkdmabuf
