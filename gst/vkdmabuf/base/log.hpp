// The debug log of the layers that do not know GStreamer. context/gst_log.hpp connects it to the
// "vkdmabuf" debug category. Until then, every line is dropped.
#pragma once

#include <chrono>
#include <source_location>

#include "base/result.hpp"

namespace vkdmabuf {

/// These have the meanings of GStreamer's levels of the same names.
enum class LogLevel : uint8_t {
  Info,   ///< A decision that is taken once for a device or for a pair of caps.
  Debug,  ///< Something that a steady stream does not repeat, such as an import or an allocation.
  Log,    ///< Something that can happen for every frame, such as a wait.
};

struct LogHandler {
  bool (*is_enabled)(LogLevel level);
  void (*write)(LogLevel level, const std::string& owner, const std::string& line,
                const std::source_location& at);
};

/// The handler must live as long as the process.
void set_log_handler(const LogHandler* handler);
/// Returns the handler if it wants lines of this level, and otherwise null.
const LogHandler* log_handler_for(LogLevel level);

inline int64_t microseconds_since(std::chrono::steady_clock::time_point start) {
  return (std::chrono::steady_clock::now() - start) / std::chrono::microseconds(1);
}

}  // namespace vkdmabuf

/// Logs a line in the syntax of std::format. `owner` names the element that the line is about, and
/// is empty for what elements share. The arguments are evaluated only if the level is enabled.
#define VKDMABUF_LOG(level, owner, ...)                                               \
  do {                                                                                \
    if (const auto* handler = vkdmabuf::log_handler_for(vkdmabuf::LogLevel::level)) { \
      handler->write(vkdmabuf::LogLevel::level, owner, vkdmabuf::text(__VA_ARGS__),   \
                     std::source_location::current());                                \
    }                                                                                 \
  } while (false)
