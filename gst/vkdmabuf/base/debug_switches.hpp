// Environment variables with which a user can narrow down a fault on a GPU that we do not have.
// Each is a list of names with commas between them, in which "all" stands for every name.
#pragma once

#include <string_view>

namespace vkdmabuf {

/// Whether VKDMABUF_DISABLE_QUIRKS has the name of this workaround for a driver or an element.
bool is_quirk_disabled(std::string_view name);
/// Whether VKDMABUF_DEBUG has this name.
bool has_debug_flag(std::string_view name);

}  // namespace vkdmabuf
