// A stand-in for GStreamer's Vulkan Video encoders, which 1.26 does not have.
#pragma once

#include "pipeline.hpp"

namespace test {

/// VK_IMAGE_USAGE_VIDEO_ENCODE_SRC_BIT_KHR, which older headers lack.
inline constexpr VkImageUsageFlags kEncodeSource = 0x4000;

/// Registers the stand-in under `name`. Like the real encoders, it takes NV12 in images from its
/// own pool, which cannot be rendered to. Any other image fails the test, where a real encoder
/// would abort. It pushes each frame on unchanged. Its "profile" property goes into its pool's
/// "encode-caps". With "pool" set to "none" it offers no pool, and with "broken" a pool that does
/// not start. With "video" the images have a real encoder's usage, which needs a driver with an
/// encode queue.
void register_vulkan_encoder(const std::string& name);

}  // namespace test
