// Lets a function that replaces a library's function find out who has called it.
#pragma once

#include <dlfcn.h>

#include <string_view>

namespace test {

/// Whether `address` lies in a library whose path contains `name`.
inline bool is_in_library(const void* address, std::string_view name) {
  Dl_info info{};
  return dladdr(address, &info) != 0 &&
         std::string_view(info.dli_fname).find(name) != std::string_view::npos;
}

}  // namespace test
