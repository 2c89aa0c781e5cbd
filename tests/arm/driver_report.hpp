// Collects the limits, formats and layout rules of a Vulkan driver that affect the choice of route.
// It calls Vulkan directly, and uses none of the plugin's code.
#pragma once

#include <cstdint>
#include <map>
#include <string>

namespace test {

struct Answer {
  enum Kind : uint8_t {
    kAbilities,  ///< The value is a mask, with one bit for each thing that the driver can do.
    kMaximum,
    kDemand,  ///< The value is a required alignment or size, or 1 if a restriction applies.
    kExact,
  };
  Kind kind = kExact;
  uint64_t value = 0;
};

/// Maps each question to its answer. A question about a modifier contains "tiled" or "linear".
using DriverReport = std::map<std::string, Answer>;

/// Queries the first device of the drivers that VK_DRIVER_FILES currently names. The queries go
/// through the test layer, so an active profile changes the answers.
DriverReport ask_driver();

}  // namespace test
