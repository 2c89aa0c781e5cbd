// libgstvulkan for C++. Some of its headers lack extern "C", gstvkqueue.h in 1.26 among them.
#pragma once

#include <gst/base/base.h>
#include <gst/video/video.h>

// First, or libgstvulkan would make each handle a uint64_t, and the layers below would disagree
// with this one on the mangled names of functions.
#include <vulkan/vulkan.h>

extern "C" {
#include <gst/vulkan/vulkan.h>
}
