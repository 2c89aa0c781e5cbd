// Makes layers of the subtitles and other rectangles in a GstVideoOverlayCompositionMeta.
#pragma once

#include <gst/video/video.h>

#include <map>

#include "context/gst_ptr.hpp"
#include "vk/render/job.hpp"

namespace vkdmabuf {

/// Returns where an overlay goes in the target. It keeps its place on the picture, but stays
/// upright when the picture is rotated, because it is usually text.
RectF place_overlay(GstVideoOverlayRectangle* rectangle, const Placement& placement);

/// Keeps each overlay's pixels on the device for as long as consecutive frames show it.
class OverlayReader {
 public:
  explicit OverlayReader(DevicePtr device) : device_(std::move(device)) {}

  Result<std::vector<Layer>> read(GstBuffer* buffer, const Placement& placement);

 private:
  DevicePtr device_;
  std::map<guint, GpuFramePtr> by_sequence_number_;
};

/// Returns the layer for a whole frame of premultiplied sRGB pixels.
Layer overlay_layer(GpuFramePtr pixels, const RectF& destination, double alpha);

}  // namespace vkdmabuf
