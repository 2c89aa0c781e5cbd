// Walks from one of our pads to the elements around us.
#pragma once

#include <functional>
#include <string_view>
#include <vector>

#include "context/gst_ptr.hpp"

namespace vkdmabuf {

struct Neighbour {
  std::string_view name;  ///< Of its factory.
  GstElement* element;
  GstPad* pad;  ///< The one that faces us.
};

/// Goes upstream from a sink pad and downstream from a source pad, into and out of bins. `visit`
/// says whether to look beyond an element. False if the walk came to a pad that is not linked.
bool walk(GstPad* start, const std::function<bool(const Neighbour&)>& visit);

/// Whether the caller is a streaming thread upstream of `sinkpad`, and so is negotiating in
/// earnest. An application that asks is not, and neither is an autoplugger that tries an element.
bool is_called_by_upstream(GstPad* sinkpad);

/// Whether the chain that `element` is in ends at a pad that is not linked, downstream.
bool ends_at_unlinked_pad(GstElement* element);

/// The elements in the same bin as `element`. Empty if that bin also holds `outsider`.
std::vector<ObjectPtr<GstElement>> elements_in_same_bin(GstElement* element, GstObject* outsider);

/// Every other element that links lead to from `element`, in any direction and over any branch.
std::vector<ObjectPtr<GstElement>> elements_linked_to(GstElement* element);

/// Every element in the outermost bin that holds `element`.
std::vector<ObjectPtr<GstElement>> elements_in_pipeline(GstElement* element);

}  // namespace vkdmabuf
