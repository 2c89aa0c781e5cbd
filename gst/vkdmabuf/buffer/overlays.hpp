// The subtitles and other overlays on a buffer, for the pass to blend.
#pragma once

#include <gst/video/video.h>

#include <map>

#include "context/gst_ptr.hpp"
#include "vk/render/draw_plan.hpp"

namespace vkdmabuf {

/// Without its pixels. It keeps its place on the picture, but stays upright: it is text.
Overlay place_overlay(GstVideoOverlayRectangle* rectangle, const Placement& placement);

/// Keeps each overlay's pixels on the device for as long as one frame after another shows it.
class OverlayReader {
 public:
  explicit OverlayReader(DevicePtr device) : device_(std::move(device)) {}

  Result<std::vector<Overlay>> read(GstBuffer* buffer, const Placement& placement);

 private:
  DevicePtr device_;
  std::map<guint, GpuFramePtr> by_sequence_number_;
};

}  // namespace vkdmabuf
