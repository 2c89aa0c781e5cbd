// The test layer's record of the Vulkan objects that exist, and of who created each.
#pragma once

#include <cstdint>
#include <string_view>

namespace layer {

/// Call this on the thread that created the object, because its stack shows who the creator is.
/// `function` must stay valid for the life of the process.
void record_creation(std::string_view function, uint64_t handle);
/// Ignores a handle that is not on record, such as VK_NULL_HANDLE.
void record_destruction(uint64_t handle);

}  // namespace layer
