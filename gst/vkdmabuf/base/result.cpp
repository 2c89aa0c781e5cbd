#include "base/result.hpp"

#include <cerrno>
#include <system_error>

namespace vkdmabuf {

std::string format_text(std::string_view pattern, std::format_args arguments) {
  return std::vformat(pattern, arguments);
}

void append_item(std::string& list, std::string_view item, std::string_view separator) {
  if (!list.empty() && !item.empty()) list += separator;
  list += item;
}

Failure errno_failure(Fault fault, std::string_view what) {
  const int code = errno;
  return fail(fault, "{}: {}", what, std::generic_category().message(code));
}

}  // namespace vkdmabuf
