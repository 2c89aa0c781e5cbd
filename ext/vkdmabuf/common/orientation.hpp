// The `video-direction` property, and the tags that `auto` follows.
#pragma once

#include <gst/video/video.h>

#include <mutex>
#include <optional>
#include <string>

#include "video/geometry.hpp"

namespace vkdmabuf {

/// Thread-safe.
class Orientation {
 public:
  void set_property(GstVideoOrientationMethod method);
  [[nodiscard]] GstVideoOrientationMethod property() const;
  [[nodiscard]] Direction direction() const;

  /// Takes note of a stream's start and of its tags, and gives the event that goes on in its place.
  /// Under `auto` that says that the picture is upright.
  GstEvent* follow(GstEvent* event);
  void forget_stream();

 private:
  mutable std::mutex mutex_;
  GstVideoOrientationMethod property_ = GST_VIDEO_ORIENTATION_IDENTITY;
  std::string stream_id_;
  /// The stream's own tag counts for more than the container's.
  std::optional<GstVideoOrientationMethod> of_stream_;
  std::optional<GstVideoOrientationMethod> of_container_;
};

}  // namespace vkdmabuf
