#include "base/log.hpp"

#include <atomic>

namespace vkdmabuf {
namespace {
std::atomic<const LogHandler*> installed_log_handler = nullptr;
}

void set_log_handler(const LogHandler* handler) { installed_log_handler = handler; }

const LogHandler* log_handler_for(LogLevel level) {
  const LogHandler* handler = installed_log_handler;
  return handler != nullptr && handler->is_enabled(level) ? handler : nullptr;
}

}  // namespace vkdmabuf
