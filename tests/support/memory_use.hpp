// Measures the process's memory for the soak tests, which scripts/soak.sh runs.
#pragma once

#include <gtest/gtest.h>
#include <malloc.h>
#include <unistd.h>

#include <cstdlib>
#include <fstream>
#include <iostream>
#include <string>

namespace test {

/// Resident bytes, not counting the free holes in malloc's heap. This needs MALLOC_ARENA_MAX=1,
/// because /proc/self/smaps names only the first arena.
inline double memory_without_holes() {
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

/// All resident bytes, after malloc has returned its free pages to the kernel.
inline double resident_memory() {
  malloc_trim(0);
  double pages = 0;
  std::ifstream("/proc/self/statm") >> pages >> pages;
  return pages * static_cast<double>(sysconf(_SC_PAGESIZE));
}

inline bool has_one_arena() { return std::getenv("MALLOC_ARENA_MAX") != nullptr; }

/// With one malloc arena this shows leaks. With the default arenas, which an application has, it
/// also shows fragmentation.
inline double memory_in_use() {
  return has_one_arena() ? memory_without_holes() : resident_memory();
}

/// How many starts and stops come before the first measurement. A new thread can get any free
/// arena, so several arenas need longer than one to reach their full size.
inline int starts_to_warm_up() { return has_one_arena() ? 100 : 1000; }

/// Compares two results of memory_in_use().
inline void expect_level_memory(double warm, double now) {
  EXPECT_LE(now, warm * 1.05);
  std::cout << (has_one_arena() ? "memory without holes: " : "resident memory: ") << now / warm
            << " times the " << warm / 1e6 << " MB after warm-up\n";
}

}  // namespace test
