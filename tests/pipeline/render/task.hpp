// Sends one frame through one of our elements, with any conversion that the render pass supports,
// and compares the result with the reference.
#pragma once

#include "painting.hpp"
#include "pipeline.hpp"
#include "reference_geometry.hpp"

namespace test {

inline const std::array<std::string, 3> kElements{"upload", "download", "convert"};
inline const std::array<std::string, 3> kRoutes{"image", "buffer", "cpu"};
inline const std::array<std::string, 4> kMethods{"nearest-neighbour", "bilinear", "catrom",
                                                 "lanczos"};
inline const std::array<std::string, 8> kDirections{"identity", "90r",  "180",   "90l",
                                                    "horiz",    "vert", "ul-lr", "ur-ll"};

/// Holds extra caps fields, each with a leading comma, and the same information for the reference.
struct Labels {
  std::string fields;
  Meaning meaning;
};

struct Task {
  std::string element = "convert";
  /// Unless this is empty, start() forces the route and run() checks that it was taken.
  std::string route;
  Frame source;
  std::string target;  ///< A GStreamer format, or a drm-format after "drm:".
  Reshaping shape;
  Labels from;
  Labels to;
  std::string properties;  ///< More properties for the element, each with a leading space.

  /// Builds the pipeline. The element under test is named "ours".
  [[nodiscard]] std::unique_ptr<Pipeline> start() const;
  /// Wraps `frame` in a buffer, with a crop meta if `shape` selects only part of the source.
  [[nodiscard]] BufferPtr buffer_for(const Frame& frame) const;
  [[nodiscard]] std::string source_caps() const;
  [[nodiscard]] Picture read(const SamplePtr& sample) const;
  /// Builds the pipeline, sends `source` through it, and returns the output.
  [[nodiscard]] Picture run() const;
  /// Describes how `got` differs from the reference, or returns an empty string. `levels` is the
  /// tolerance on an 8-bit scale, and targets of more than 8 bits get half of it.
  [[nodiscard]] std::string error_in(const Picture& got, double levels = 1) const;
  [[nodiscard]] std::string error(double levels = 1) const { return error_in(run(), levels); }
};

/// Returns a task that scales the whole of `source` to the given size.
Task task_for(const Frame& source, const std::string& target, int width, int height,
              const std::string& method = "bilinear");
/// Replaces the characters that GoogleTest does not allow in a test name.
std::string test_name(std::string text);
/// Whether VKDMABUF_DEBUG rules out the special writers. The pixel tests run both ways, and only
/// their checks of which writer ran depend on this.
inline bool has_only_general_writers() {
  return g_strcmp0(g_getenv("VKDMABUF_DEBUG"), "general-writer") == 0;
}

}  // namespace test
