// Runs a chain of GStreamer elements as a contender in the benchmark.
#pragma once

#include <semaphore>

#include "context/gst_vulkan.hpp"
#include "runner.hpp"

namespace bench {

using vkdmabuf::ObjectPtr;

class Chain final : public Runner {
 public:
  /// `with_layer` enables the test layer, which counts the Vulkan memory that the elements
  /// allocate.
  Chain(const Recipe& recipe, const Footage& footage, bool with_layer);
  Chain(const Chain&) = delete;
  Chain& operator=(const Chain&) = delete;
  ~Chain() override;

  double time_frame() override;
  std::vector<test::Frame> results() override;
  [[nodiscard]] std::string route() const override;
  /// Returns the Vulkan queue of the elements, or null if they have none, as in a GL chain.
  [[nodiscard]] GstVulkanQueue* queue() const { return queue_.get(); }

 private:
  void watch(GstElement* sink);
  void start_source(GstPad* source) const;
  void finish_gpu_work();

  const Recipe recipe_;
  const Footage& footage_;
  ObjectPtr<GstElement> pipeline_;
  ObjectPtr<GstElement> sink_;
  std::vector<ObjectPtr<GstPad>> sources_;
  std::counting_semaphore<> mixed_{0};  ///< A mixer makes its frames on a thread of its own.
  ObjectPtr<GstVulkanQueue> queue_;
  Clock::time_point start_;
  std::vector<test::Frame> kept_;
  bool keeps_ = false;
  size_t turn_ = 0;
};

}  // namespace bench
