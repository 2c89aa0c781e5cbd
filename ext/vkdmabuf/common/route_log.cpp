#include "common/route_log.hpp"

namespace vkdmabuf {

void RouteLog::note(GstElement* element, Route route, const std::string& reason, bool is_surprising,
                    const std::function<std::string()>& subject) {
  const bool warns = route == Route::Cpu && is_surprising && !std::exchange(has_warned_, true);
  if (std::exchange(route_, route) == route && !warns) return;
  const std::string line =
      text("{}: route {}, copy {}{}{}", subject(), name_of(route), name_of(cost_of(route)),
           reason.empty() ? "" : ". Refused: ", reason);
  GST_CAT_INFO_OBJECT(category_, owner_, "%s", line.c_str());
  if (!warns) return;
  const std::string pad = GST_IS_PAD(owner_) ? text(" on {}", GST_OBJECT_NAME(owner_)) : "";
  GST_ELEMENT_WARNING(
      element, STREAM, FORMAT,
      ("Frames%s are copied through system memory. %s.", pad.c_str(), reason.c_str()), (nullptr));
}

}  // namespace vkdmabuf
