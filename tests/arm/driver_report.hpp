// What a Vulkan driver says and does that bears on routes, asked with none of the product's code.
#pragma once

#include <cstdint>
#include <map>
#include <string>

namespace test {

struct Answer {
  enum Kind : uint8_t {
    kAbilities,  ///< Bits, each for something that the driver can do.
    kMaximum,
    kDemand,  ///< An alignment, a size that it needs, or 1 for a rule that it has.
    kExact,
  };
  Kind kind = kExact;
  uint64_t value = 0;
};

/// By question. A question about a modifier has "tiled" or "linear" in it.
using DriverReport = std::map<std::string, Answer>;

/// Of the first device of the drivers that VK_DRIVER_FILES names now, as the test layer shows it.
DriverReport ask_driver();

}  // namespace test
