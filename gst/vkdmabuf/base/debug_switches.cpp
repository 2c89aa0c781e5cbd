#include "base/debug_switches.hpp"

#include <algorithm>
#include <cstdlib>

namespace vkdmabuf {
namespace {

bool variable_lists(const char* variable, std::string_view name) {
  const char* value = std::getenv(variable);
  for (std::string_view rest = value != nullptr ? value : ""; !rest.empty();) {
    const std::string_view item = rest.substr(0, rest.find_first_of(", "));
    if (item == name || item == "all") return true;
    rest.remove_prefix(std::min(item.size() + 1, rest.size()));
  }
  return false;
}

}  // namespace

bool is_quirk_disabled(std::string_view name) {
  return variable_lists("VKDMABUF_DISABLE_QUIRKS", name);
}

bool has_debug_flag(std::string_view name) { return variable_lists("VKDMABUF_DEBUG", name); }

}  // namespace vkdmabuf
