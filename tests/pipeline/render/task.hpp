// One frame through one of our elements, with all that the pass can be asked to do.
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

/// Fields for the caps, each after a comma, and what they mean.
struct Labels {
  std::string fields;
  Meaning meaning;
};

struct Task {
  std::string element = "convert";
  std::string route;  ///< It is forced and checked, unless it is empty.
  Frame source;
  std::string target;  ///< A GStreamer format, or a drm-format after "drm:".
  Reshaping shape;
  Labels from;
  Labels to;

  /// Our element in it is "ours".
  [[nodiscard]] std::unique_ptr<Pipeline> start() const;
  /// With a crop meta, if the shape has only a part.
  [[nodiscard]] BufferPtr buffer_for(const Frame& frame) const;
  [[nodiscard]] std::string source_caps() const;
  [[nodiscard]] Picture read(const SamplePtr& sample) const;
  /// All of those, for the one frame.
  [[nodiscard]] Picture run() const;
  /// Against the reference. Deep targets are held to half as many of the `levels` of 8 bits.
  [[nodiscard]] std::string error_in(const Picture& got, double levels = 1) const;
  [[nodiscard]] std::string error(double levels = 1) const { return error_in(run(), levels); }
};

/// From all of `source` to the size given.
Task task_for(const Frame& source, const std::string& target, int width, int height,
              const std::string& method = "bilinear");
/// `text` as the name of a test.
std::string test_name(std::string text);

}  // namespace test
