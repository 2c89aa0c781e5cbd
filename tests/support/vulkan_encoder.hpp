// A stand-in for GStreamer's Vulkan Video encoders, which 1.26 does not have.
#pragma once

#include "pipeline.hpp"

namespace test {

/// VK_IMAGE_USAGE_VIDEO_ENCODE_SRC_BIT_KHR, which older headers lack.
inline constexpr VkImageUsageFlags kEncodeSource = 0x4000;

/// Registers one under `name`. As the real ones do, it takes NV12 in images of its own pool, which
/// cannot be rendered to. Any other image fails the test, where a real one aborts. It sends each
/// frame on as it is. Its "profile" goes into its pool's "encode-caps", and with "pool" set to
/// "none" or "broken" it offers none, or one that does not start. With "video" the images have an
/// encoder's real usage, which needs a driver with an encode queue.
void register_vulkan_encoder(const std::string& name);

}  // namespace test
