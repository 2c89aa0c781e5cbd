// Elements that the benchmark drives from its own thread, one frame at a time.
#pragma once

#include <chrono>
#include <optional>

#include "context/gst_vulkan.hpp"
#include "dmabufs.hpp"
#include "layer.hpp"

namespace bench {

using Clock = std::chrono::steady_clock;
using vkdmabuf::ObjectPtr;

struct Recipe {
  /// If it has "identity name=start", a frame's time starts there, with the GPU idle.
  std::string elements;
  std::string format;
  int width;
  int height;
  bool from_dmabuf = true;
  int pitch_multiple = 256;
  /// A stricter driver, by way of the test layer, to force a route.
  std::optional<layer::Driver> driver;
  /// For the stock converters, whose chroma is not the reference's.
  bool smooth_picture = false;
  /// The frames are PQ in BT.2020, and must come out as sRGB.
  bool tone_mapped = false;
};

/// The frames that a recipe is fed, made once and shared by all who are compared on them.
struct Footage {
  explicit Footage(const Recipe& recipe);
  test::Frame frame;
  std::vector<test::BufferPtr> buffers;
};

class Chain {
 public:
  /// `with_layer` puts the test layer under the elements, to count memory.
  Chain(const Recipe& recipe, const Footage& footage, bool with_layer);
  Chain(const Chain&) = delete;
  Chain& operator=(const Chain&) = delete;
  ~Chain();

  /// Milliseconds from the push until the GPU has finished.
  double time_frame();
  /// Sends a frame and compares what comes out with the reference. Ends the program if it is wrong.
  void check_pixels();
  /// The route of our last element. Empty if the chain has none of ours.
  [[nodiscard]] std::string route() const;
  /// Null until a frame has gone through, and for GL.
  [[nodiscard]] GstVulkanQueue* queue() const { return queue_.get(); }

 private:
  void finish_gpu_work();

  const Recipe recipe_;
  const Footage& footage_;
  ObjectPtr<GstElement> pipeline_;
  ObjectPtr<GstElement> sink_;
  ObjectPtr<GstPad> source_;
  ObjectPtr<GstVulkanQueue> queue_;
  Clock::time_point start_;
  test::BufferPtr kept_;
  bool keeps_ = false;
  size_t turn_ = 0;
};

[[noreturn]] void die(const std::string& message);

}  // namespace bench
