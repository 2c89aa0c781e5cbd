// Collects whole streams, to compare the output of our elements with that of a stock pipeline.
#pragma once

#include <string>
#include <vector>

#include "pipeline.hpp"
#include "routes.hpp"

namespace test {

inline const std::string kUp = "vkdmabufupload name=up";
inline const std::string kUpAndDown = kUp + " ! vkdmabufdownload name=down";

/// Reads Vulkan images, linear dmabufs and system memory alike.
inline Frame read_any(GstSample* sample) {
  if (sample == nullptr) return {};
  if (gst_is_vulkan_image_memory(gst_buffer_peek_memory(gst_sample_get_buffer(sample), 0)))
    return read_images(sample);
  return field_of(sample, "format") == "DMA_DRM" ? read_memory(sample) : read_mapped(sample);
}

/// Returns the frames that reach "sink" until the stream ends.
inline std::vector<Frame> all_frames(Pipeline& pipeline) {
  std::vector<Frame> frames;
  while (const SamplePtr sample = pipeline.pull()) frames.push_back(read_any(sample.get()));
  return frames;
}

inline std::vector<Frame> all_frames(const std::string& description) {
  Pipeline pipeline(description + kSink);
  return all_frames(pipeline);
}

/// Describes the first byte in which two streams differ. The result is empty if they are equal and
/// have at least one frame.
inline std::string stream_difference(const std::vector<Frame>& actual,
                                     const std::vector<Frame>& expected) {
  if (expected.empty() || actual.size() != expected.size())
    return std::to_string(actual.size()) + " frames for " + std::to_string(expected.size());
  for (size_t i = 0; i < expected.size(); ++i) {
    const std::string wrong = byte_difference(actual[i], expected[i]);
    if (!wrong.empty()) return "in frame " + std::to_string(i) + ", " + wrong;
  }
  return "";
}

}  // namespace test
