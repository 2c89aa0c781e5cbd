// Imports dmabufs as Vulkan images or buffers.
#pragma once

#include "vk/memory/gpu_frame.hpp"
#include "vk/memory/import_path.hpp"

namespace vkdmabuf {

/// The frame must have passed check_layout(), and its plan must not have refused `path`. The caller
/// still owns the fds.
Result<GpuFramePtr> import_frame(const DevicePtr& device, const FrameLayout& frame,
                                 std::span<const Dmabuf> dmabufs, const ImportPath& path);

struct Import {
  GpuFramePtr gpu_frame;  ///< Null for Route::Cpu.
  Route route = Route::Cpu;
  std::string reason;       ///< Why no cheaper route was taken.
  bool lacked_fds = false;  ///< A cheaper route may work next time, so this one is not cached.

  // These let a frame with another crop use the same import.
  Rect crop;                    ///< The crop of the frame that was imported.
  bool direct_failed = false;   ///< The driver refused Route::Direct when we tried it.
  std::string indirect_reason;  ///< The same as `reason`, but without Route::Direct.
};

/// Returns a line for the log, with each plane's offset and pitch and the route that was taken.
std::string describe_import(const FrameLayout& frame, const Result<Import>& import);

/// Imports the frame by the first path in `plan` that the driver accepts.
Result<Import> import_by_plan(const DevicePtr& device, const FrameLayout& frame,
                              std::span<const Dmabuf> dmabufs, std::span<const Candidate> plan);

Status check_layout(const FrameLayout& layout, std::span<const Dmabuf> dmabufs);

}  // namespace vkdmabuf
