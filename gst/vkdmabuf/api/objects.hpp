// The structs and helpers that the C API's source files share.
#pragma once

#include "caps/video_caps.hpp"
#include "vk/memory/reservation.hpp"
#include "vkdmabuf.h"

struct GstVkDmabufContext {
  vkdmabuf::QueuePtr queue;
};

struct GstVkDmabufFrame {
  GstVkDmabufFrame(vkdmabuf::ReservationPtr reserved, const vkdmabuf::VideoCaps& caps);
  /// Records the images' final layout, and the semaphore that the application's work signals.
  void hand_back(VkImageLayout layout, vkdmabuf::TimelinePoint done) const;

  vkdmabuf::ReservationPtr reservation;
  GstVkDmabufFrameInfo info{};
  /// Identifies the caps under which an exporter made this frame, and keeps the exporter from
  /// freeing their state while the frame exists.
  vkdmabuf::KeepAlive caps_token;
};

namespace vkdmabuf {

/// Sets `error` from `failure`, and returns null for the caller to return.
std::nullptr_t report(const Failure& failure, GError** error);
/// Sets the deadline for the waits of one API call. `timeout` may be GST_CLOCK_TIME_NONE.
void set_time_limit(Interrupt& interrupt, GstClockTime timeout);
/// Turns Fault::Interrupted into Fault::Timeout if the deadline ended the wait, and not a flush.
Failure blame_time_limit(Failure failure, const Interrupt& interrupt);
static_assert(sizeof(GstVkDmabufOutput) == (6 * sizeof(guint32)) + (GST_PADDING * sizeof(gpointer)),
              "programs that were built for an earlier release pass this size");
static_assert(GST_VKDMABUF_COPY_NONE == static_cast<int>(Copy::None) &&
              GST_VKDMABUF_COPY_GPU == static_cast<int>(Copy::Gpu) &&
              GST_VKDMABUF_COPY_CPU == static_cast<int>(Copy::Cpu));

}  // namespace vkdmabuf
