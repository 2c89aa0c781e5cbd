// Stands in for a driver that takes a long time to compile shaders.
#pragma once

#include <vulkan/vulkan.h>

namespace test {

/// While this is set, the compilation of a pipeline does not return.
void hold_compiler(bool holds);
/// Whether a compilation is being held now.
bool is_compiler_waiting();
/// The cache that the latest pipeline was compiled with.
VkPipelineCache last_pipeline_cache();

}  // namespace test
