// The memory that the process uses, for the long runs.
#pragma once

#include <malloc.h>

#include <fstream>
#include <string>

namespace test {

/// Resident bytes, without the free holes in malloc's heap: threads that come and go leave several
/// percent of those. It needs MALLOC_ARENA_MAX=1, because only the first arena has a name.
inline double memory_in_use() {
  auto bytes = static_cast<double>(mallinfo2().uordblks);
  std::ifstream mappings("/proc/self/smaps");
  bool in_heap = false;
  for (std::string line; std::getline(mappings, line);) {
    in_heap |= line.ends_with("[heap]");
    if (!line.starts_with("Rss:")) continue;
    if (!in_heap) bytes += 1024 * std::stod(line.substr(4));
    in_heap = false;
  }
  return bytes;
}

}  // namespace test
