// Removes the function calls that a shader cannot reach with given specialisation constants.
#pragma once

#include <vulkan/vulkan.h>

#include <span>
#include <vector>

namespace vkdmabuf {

/// Mesa's drivers inline every call before they fold any branch on a constant. Our shaders serve
/// all formats, so most of a pipeline's compile time would go on code that is then thrown away.
///
/// The result still needs `constants`, and is valid only with those. Functions that are no longer
/// called are removed too. The others keep all their branches. `spirv` must be a valid module.
std::vector<uint32_t> without_dead_calls(std::span<const uint32_t> spirv,
                                         const VkSpecializationInfo& constants);

}  // namespace vkdmabuf
