#include "context/gst_log.hpp"

#include <array>
#include <mutex>

#include "base/log.hpp"

GST_DEBUG_CATEGORY(gst_vkdmabuf_debug);

namespace vkdmabuf {

void init_logging() {
#ifndef GST_DISABLE_GST_DEBUG
  static constexpr std::array kLevels{GST_LEVEL_INFO, GST_LEVEL_DEBUG, GST_LEVEL_LOG};
  static constexpr LogHandler kHandler{
      [](LogLevel level) {
        return gst_debug_category_get_threshold(gst_vkdmabuf_debug) >=
               kLevels[static_cast<size_t>(level)];
      },
      [](LogLevel level, const std::string& owner, const std::string& line,
         const std::source_location& at) {
        gst_debug_log_id_literal(gst_vkdmabuf_debug, kLevels[static_cast<size_t>(level)],
                                 at.file_name(), "", static_cast<gint>(at.line()),
                                 owner.empty() ? nullptr : owner.c_str(), line.c_str());
      }};
  static std::once_flag once;
  std::call_once(once, [] {
    GST_DEBUG_CATEGORY_INIT(gst_vkdmabuf_debug, "vkdmabuf", 0,
                            "Vulkan dmabuf devices, quirks, imports, pools, shaders and waits");
    set_log_handler(&kHandler);
  });
#endif
}

}  // namespace vkdmabuf
