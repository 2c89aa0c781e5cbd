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

  /// Reads stream-start and tag events. It takes ownership of the event, and returns the one to
  /// send on. With `auto`, the orientation tag in that event says that the picture is upright.
  GstEvent* follow(GstEvent* event);
  void forget_stream();

 private:
  mutable std::mutex mutex_;
  GstVideoOrientationMethod property_ = GST_VIDEO_ORIENTATION_IDENTITY;
  std::string stream_id_;
  /// The stream's own tag takes precedence over the container's.
  std::optional<GstVideoOrientationMethod> of_stream_;
  std::optional<GstVideoOrientationMethod> of_container_;
};

}  // namespace vkdmabuf
