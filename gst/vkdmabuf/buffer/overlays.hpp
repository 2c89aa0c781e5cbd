// Makes layers of the subtitles and other rectangles in a GstVideoOverlayCompositionMeta.
#pragma once

#include <gst/video/video.h>

#include "context/gst_ptr.hpp"
#include "vk/render/job.hpp"

namespace vkdmabuf {

/// Returns the rectangles of all the buffer's overlay metas, from the bottom one up. They are valid
/// for as long as the buffer is.
std::vector<GstVideoOverlayRectangle*> overlays_of(GstBuffer* buffer);

/// Returns where an overlay goes in the target. It keeps its place on the picture, but stays
/// upright when the picture is rotated, because it is usually text.
RectF place_overlay(GstVideoOverlayRectangle* rectangle, const Placement& placement);

enum class OverlayStyle : uint8_t {
  Upright,  ///< The overlays are placed by place_overlay(), as a viewer wants subtitles.
  /// They turn with the picture and end at its edges, as if their element had blended them itself.
  BurntIn,
};

/// Keeps each overlay's pixels on the device for as long as consecutive frames show it.
class OverlayReader {
 public:
  OverlayReader(DevicePtr device, OverlayStyle style) : device_(std::move(device)), style_(style) {}

  /// Returns the layers that go over a frame of `conversion`. `field` is the one that the frame is
  /// made from.
  Result<std::vector<Layer>> read(GstBuffer* buffer, const ConversionPlan& conversion, Field field);

 private:
  struct Upload {
    guint sequence_number = 0;
    /// A copy of a rectangle gets a new sequence number, so the pixels are compared by a hash too.
    size_t hash = 0;
    GpuFramePtr pixels;
  };

  Result<Upload> upload(GstVideoOverlayRectangle* rectangle, std::span<const Upload> earlier) const;

  DevicePtr device_;
  OverlayStyle style_;
  std::vector<Upload> uploads_;
};

/// Returns the layer for a whole frame of premultiplied sRGB pixels, which goes over `video`.
Layer overlay_layer(GpuFramePtr pixels, const RectF& destination, double alpha,
                    const ColorSpace& video = {});

}  // namespace vkdmabuf
