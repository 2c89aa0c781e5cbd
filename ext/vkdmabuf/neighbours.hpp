// Facts about the elements around us that neither caps nor the allocation query can carry.
#pragma once

#include <optional>

#include "caps/caps_map.hpp"

namespace vkdmabuf {

/// Whether all who get the frames from `pad` are known to take multi-planar images. The stock
/// filters crash on one.
bool takes_multi_planar(GstPad* pad);
/// Whether vulkanoverlaycompositor, which draws into the frame it is given, may get these frames.
bool may_be_drawn_on(GstPad* pad);
/// Whether a stock Vulkan filter or the sink is on the other side of `pad`.
bool meets_stock_renderer(GstPad* pad);
/// Whether a V4L2 device may get these frames. V4L2 ignores the fences of a dmabuf.
bool may_reach_v4l2(GstPad* pad);

/// Whether a consumer will read dmabufs of this pair in a layout of its own, though it announces
/// the video meta.
bool ignores_video_meta(GstPad* pad, DrmFormat pair);

/// The faults of those on the other side of `pad`.
Peer peer_beyond(GstPad* pad);

/// Asks upstream in which format and modifier the frames entered Vulkan.
std::optional<DrmFormat> query_origin(GstPad* pad);
bool is_origin_query(GstQuery* query);
void answer_origin_query(GstQuery* query, DrmFormat pair);

}  // namespace vkdmabuf
