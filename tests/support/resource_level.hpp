// Checks that a long run leaves the numbers of fds and Vulkan objects, and the memory, as they
// were.
#pragma once

#include "memory_use.hpp"
#include "pipeline.hpp"

namespace test {

/// Whether the load tests run at full length.
inline const bool kSoak = g_getenv("VKDMABUF_SOAK") != nullptr;

struct ResourceLevel {
  int fds = open_fds();
  int objects = layer::live_objects();
  double memory = kSoak ? memory_in_use() : 0;
};

inline void expect_level(const ResourceLevel& warm, int slack) {
  const ResourceLevel now;
  EXPECT_LE(now.fds, warm.fds + slack);
  EXPECT_LE(now.objects, warm.objects + slack);
  // A short run is too short to tell growth from noise, and sanitizers keep what is freed.
  if (kSoak) expect_level_memory(warm.memory, now.memory);
}

}  // namespace test
