// Tells the user which route a stream's frames take.
#pragma once

#include <functional>

#include "context/gst_ptr.hpp"
#include "vk/memory/import_path.hpp"

namespace vkdmabuf {

/// One thread at a time may use it.
class RouteLog {
 public:
  /// `owner` is the element or the pad that the log's lines are about.
  RouteLog(GstObject* owner, GstDebugCategory* category) : owner_(owner), category_(category) {}

  /// Logs a change of route. `subject` describes the frames. The first time that they go through
  /// the CPU and that `is_surprising`, `element` also posts a warning.
  void note(GstElement* element, Route route, const std::string& reason, bool is_surprising,
            const std::function<std::string()>& subject);
  /// Makes the next frame log its route again, as it should after new caps.
  void forget_route() { route_.reset(); }
  void forget_stream() { *this = {owner_, category_}; }

 private:
  GstObject* owner_;
  GstDebugCategory* category_;
  std::optional<Route> route_;
  bool has_warned_ = false;
};

}  // namespace vkdmabuf
