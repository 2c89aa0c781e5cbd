// What every input, output and stream is created with.
#pragma once

#include "vk/device/queue.hpp"
#include "vk/stream/statistics.hpp"

namespace vkdmabuf {

struct StreamContext {
  QueuePtr queue;
  Statistics& statistics;  ///< It outlives everything that is created with this context.
  std::string name;        ///< The element's name, for the log.
};

}  // namespace vkdmabuf
