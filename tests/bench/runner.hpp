// One contender, driven from the benchmark's own thread, one frame at a time.
#pragma once

#include <chrono>
#include <optional>

#include "dmabufs.hpp"
#include "layer.hpp"

namespace bench {

using Clock = std::chrono::steady_clock;

struct Recipe {
  /// A pipeline, "libplacebo", "libplacebo defaults" or "scale_vulkan". With "identity name=start"
  /// in it, a frame's time starts there, with the GPU idle. It may end in a sink named "window",
  /// and branches of its own in fakesinks.
  std::string elements;
  std::string format;
  int width;
  int height;
  bool from_dmabuf = true;
  int pitch_multiple = 256;
  /// A stricter driver, by way of the test layer, to force a route.
  std::optional<layer::Driver> driver;
  /// For the rivals, whose filters are not the reference's.
  bool smooth_picture = false;
  /// The frames are PQ in BT.2020, and must come out as sRGB. The libraries otherwise make 720p.
  bool tone_mapped = false;

  [[nodiscard]] bool opens_window() const {
    return elements.find("name=window") != std::string::npos;
  }
};

/// The frames that a recipe is fed, made once and shared by all who are compared on them.
struct Footage {
  explicit Footage(const Recipe& recipe);
  test::Frame frame;
  std::vector<test::BufferPtr> buffers;
};

class Runner {
 public:
  virtual ~Runner() = default;

  /// Milliseconds from the start of a frame until the GPU has finished.
  virtual double time_frame() = 0;
  /// Sends one more frame, and gives what comes of it.
  virtual std::vector<test::Frame> results() = 0;
  /// Of our element. Empty for a rival.
  [[nodiscard]] virtual std::string route() const { return ""; }
};

// Their source frames are on the GPU already, which spares them the upload that a user would pay.
std::unique_ptr<Runner> make_placebo(const Recipe& recipe, const Footage& footage);
std::unique_ptr<Runner> make_ffmpeg(const Recipe& recipe, const Footage& footage);

/// Ends the program if the runner's pixels are wrong.
void check_pixels(Runner& runner, const Recipe& recipe, const Footage& footage);
double since(Clock::time_point start);
[[noreturn]] void die(const std::string& message);

}  // namespace bench
