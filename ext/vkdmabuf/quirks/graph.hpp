// Functions that find the other elements in the pipeline.
#pragma once

#include <functional>
#include <string_view>
#include <vector>

#include "context/gst_ptr.hpp"

namespace vkdmabuf {

struct Neighbour {
  std::string_view name;  ///< The name of the element's factory.
  GstElement* element;
  GstPad* pad;  ///< The element's pad that faces us.
};

/// Visits the elements upstream of a sink pad, or downstream of a source pad, into and out of bins.
/// `visit` returns whether to go on beyond an element. Returns false if the walk came to a pad that
/// is not linked.
bool walk(GstPad* start, const std::function<bool(const Neighbour&)>& visit);

/// Whether a walk from `start` finds every pad linked.
bool is_fully_linked(GstPad* start);

/// Reads the pad's flushing flag under its object lock.
bool is_pad_flushing(GstPad* pad);
/// Whether the pad or its peer is flushing.
bool is_link_flushing(GstPad* pad);

/// Whether the caller is a streaming thread upstream of `sinkpad`, and so is negotiating in
/// earnest. An application that asks is not, and neither is an autoplugger that tries an element.
bool is_called_by_upstream(GstPad* sinkpad);

/// Whether the chain downstream of `element` ends at a pad that is not linked.
bool ends_at_unlinked_pad(GstElement* element);

/// The elements in the same bin as `element`. Empty if that bin also holds `outsider`.
std::vector<ObjectPtr<GstElement>> elements_in_same_bin(GstElement* element, GstObject* outsider);

/// Every other element that links lead to from `element`, in any direction and over any branch.
std::vector<ObjectPtr<GstElement>> elements_linked_to(GstElement* element);

/// Every element in the outermost bin that holds `element`.
std::vector<ObjectPtr<GstElement>> elements_in_pipeline(GstElement* element);

}  // namespace vkdmabuf
