// A contender that is GStreamer elements.
#pragma once

#include "context/gst_vulkan.hpp"
#include "runner.hpp"

namespace bench {

using vkdmabuf::ObjectPtr;

class Chain final : public Runner {
 public:
  /// `with_layer` puts the test layer under the elements, to count memory.
  Chain(const Recipe& recipe, const Footage& footage, bool with_layer);
  Chain(const Chain&) = delete;
  Chain& operator=(const Chain&) = delete;
  ~Chain() override;

  double time_frame() override;
  std::vector<test::Frame> results() override;
  [[nodiscard]] std::string route() const override;
  /// Null until a frame has gone through, and for GL.
  [[nodiscard]] GstVulkanQueue* queue() const { return queue_.get(); }

 private:
  void watch(GstElement* sink);
  void finish_gpu_work();

  const Recipe recipe_;
  const Footage& footage_;
  ObjectPtr<GstElement> pipeline_;
  ObjectPtr<GstElement> sink_;
  ObjectPtr<GstPad> source_;
  ObjectPtr<GstVulkanQueue> queue_;
  Clock::time_point start_;
  std::vector<test::Frame> kept_;
  bool keeps_ = false;
  size_t turn_ = 0;
};

}  // namespace bench
