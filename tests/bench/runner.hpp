// The interface through which the benchmark drives a contender: from its own thread, one frame at a
// time.
#pragma once

#include <chrono>
#include <optional>

#include "dmabufs.hpp"
#include "layer.hpp"

namespace bench {

using Clock = std::chrono::steady_clock;

struct Recipe {
  /// This is a launch line, or one of "libplacebo", "libplacebo defaults" and "scale_vulkan". If
  /// the line contains "identity name=start", timing starts at that element, once the GPU is idle.
  /// The line may end in a sink named "window". Any side branches must end in their own fakesinks.
  std::string elements;
  std::string format;
  int width;
  int height;
  bool from_dmabuf = true;
  int pitch_multiple = 256;
  /// The test layer applies these restrictions to the driver, to force a route.
  std::optional<layer::Driver> driver;
  /// Sends a smooth picture instead of noise. Other implementations need that to pass the pixel
  /// check, because their filters differ from the reference's.
  bool smooth_picture = false;
  /// The frames are PQ in BT.2020, and must come out as sRGB. Without this, libplacebo and FFmpeg
  /// scale to 720p instead.
  bool tone_mapped = false;
  /// With more than 1, the line begins with a mixer named "mixer". It must show its inputs at half
  /// their width and height, in a grid with this many columns and rows.
  int grid_side = 1;

  [[nodiscard]] bool opens_window() const {
    return elements.find("name=window") != std::string::npos;
  }
};

/// Holds the input frames of a recipe. They are made once, and shared by the contenders that are
/// compared on them.
struct Footage {
  explicit Footage(const Recipe& recipe);
  test::Frame frame;
  std::vector<test::BufferPtr> buffers;
};

class Runner {
 public:
  virtual ~Runner() = default;

  /// Sends one frame, and returns the milliseconds until the GPU has finished it.
  virtual double time_frame() = 0;
  /// Sends one more frame, and returns the output frames.
  virtual std::vector<test::Frame> results() = 0;
  /// Returns the route that our element took, or an empty string for other implementations.
  [[nodiscard]] virtual std::string route() const { return ""; }
};

// These two runners keep their source frame on the GPU, so their times leave out the upload that a
// real user would need.
std::unique_ptr<Runner> make_placebo(const Recipe& recipe, const Footage& footage);
std::unique_ptr<Runner> make_ffmpeg(const Recipe& recipe, const Footage& footage);

/// Ends the program if the runner's pixels are wrong.
void check_pixels(Runner& runner, const Recipe& recipe, const Footage& footage);
double since(Clock::time_point start);
[[noreturn]] void die(const std::string& message);

}  // namespace bench
