// What the C API's source files share.
#pragma once

#include "caps/video_caps.hpp"
#include "vk/memory/reservation.hpp"
#include "vkdmabuf.h"

struct GstVkDmabufContext {
  vkdmabuf::QueuePtr queue;
};

struct GstVkDmabufFrame {
  GstVkDmabufFrame(vkdmabuf::ReservationPtr reserved, const vkdmabuf::VideoCaps& caps);
  /// Records how the application left the images.
  void hand_back(VkImageLayout layout, vkdmabuf::TimelinePoint done) const;

  vkdmabuf::ReservationPtr reservation;
  GstVkDmabufFrameInfo info{};
  /// Tells an exporter under which caps it gave the frame, and that such a frame is still out.
  vkdmabuf::KeepAlive caps_token;
};

namespace vkdmabuf {

/// Sets `error`, and gives the null that the caller returns.
std::nullptr_t report(const Failure& failure, GError** error);
/// For the waits of one call, which may have no limit.
void set_time_limit(Interrupt& interrupt, GstClockTime timeout);
/// Tells a wait that the time limit has ended from one that a flush has.
Failure blame_time_limit(Failure failure, const Interrupt& interrupt);
static_assert(sizeof(GstVkDmabufOutput) == (6 * sizeof(guint32)) + (GST_PADDING * sizeof(gpointer)),
              "programs that were built for an earlier release pass this size");
static_assert(GST_VKDMABUF_COPY_NONE == static_cast<int>(Copy::None) &&
              GST_VKDMABUF_COPY_GPU == static_cast<int>(Copy::Gpu) &&
              GST_VKDMABUF_COPY_CPU == static_cast<int>(Copy::Cpu));

}  // namespace vkdmabuf
