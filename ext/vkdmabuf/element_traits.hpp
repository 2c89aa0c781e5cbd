// What another element does with frames, as far as its pad templates and its class tell. These
// hold for elements that we have never heard of, which a list of names would miss.
#pragma once

#include <string_view>

#include "graph.hpp"

namespace vkdmabuf {

/// Whether the element hands on the buffers that it gets, with their pixels and their format
/// unchanged. Queues, selectors and videorate do.
bool forwards_buffers(const Neighbour& it);

}  // namespace vkdmabuf
