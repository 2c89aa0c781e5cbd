// A stand-in for GStreamer's Vulkan Video encoders, which no driver here can run.
#pragma once

#include "pipeline.hpp"

namespace test {

/// Registers one under `name`. As the real ones do, it takes NV12 in images of its own pool, which
/// cannot be rendered to. Any other image fails the test, where a real one aborts. It sends each
/// frame on as it is. Its "profile" goes into its pool's "encode-caps", and with "pool" set to
/// "none" or "broken" it offers none, or one that does not start.
void register_vulkan_encoder(const std::string& name);

}  // namespace test
