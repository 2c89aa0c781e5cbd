// What the C API's source files share.
#pragma once

#include "video_caps.hpp"
#include "vk/lease.hpp"
#include "vkdmabuf.h"

struct GstVkDmabufContext {
  vkdmabuf::QueuePtr queue;
};

struct GstVkDmabufFrame {
  GstVkDmabufFrame(vkdmabuf::LeasePtr leased, const vkdmabuf::VideoCaps& caps);
  /// Records the layout that the application left the images in.
  void set_layout(VkImageLayout layout) const;

  vkdmabuf::LeasePtr lease;
  GstVkDmabufFrameInfo info{};
};

namespace vkdmabuf {

/// Sets `error`, and gives the null that the caller returns.
std::nullptr_t report(const Failure& failure, GError** error);
/// The API's calls wait no longer than the fence timeout, so nothing interrupts them.
inline const Interrupt kUninterrupted{false};

static_assert(GST_VKDMABUF_COPY_NONE == static_cast<int>(Copy::None) &&
              GST_VKDMABUF_COPY_GPU == static_cast<int>(Copy::Gpu) &&
              GST_VKDMABUF_COPY_CPU == static_cast<int>(Copy::Cpu));

}  // namespace vkdmabuf
