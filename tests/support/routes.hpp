// Checks the route that all frames of a stream took.
#pragma once

#include <cstdint>
#include <string>

#include "pipeline.hpp"

namespace test {

/// Succeeds if the element has had frames, and all of them took `route`.
inline testing::AssertionResult took(const Pipeline& pipeline, const char* name,
                                     const std::string& route) {
  for (const std::string it : {"direct", "passthrough", "image", "buffer", "cpu"}) {
    const uint64_t frames = pipeline.count(("frames-" + it).c_str(), name);
    if ((frames > 0) != (it == route)) {
      return testing::AssertionFailure()
             << frames << " frames took the " << it << " route. The last took "
             << pipeline.stat("route", name) << ", because " << pipeline.stat("reason", name);
    }
  }
  return testing::AssertionSuccess();
}

}  // namespace test
