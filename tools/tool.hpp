// gst-vkdmabuf-info's commands.
#pragma once

#include "context/device_setup.hpp"
#include "vk/memory/gpu_frame.hpp"

namespace vkdmabuf {

enum ExitCode : uint8_t { kOk = 0, kNegative = 1, kUsage = 2, kNoDevice = 3 };

struct Options {
  std::string device;
  bool json = false;
  std::string frame;
  std::string size;
  std::string pitches;
  std::string output;
};

/// Prints the failure, and returns `code`.
ExitCode complain(const Failure& failure, ExitCode code);
/// If `warns` is set, this warns on stderr when it chooses a software renderer in place of a GPU.
Result<QueuePtr> open_queue(const std::string& selector, bool warns = true);
/// Allocates a mappable dmabuf of at least `bytes` from the device.
Result<GpuFramePtr> scratch_dmabuf(const DevicePtr& device, uint64_t bytes);

/// json_string() quotes a value. json_array() joins values that are already JSON.
std::string json_string(std::string_view value);
std::string json_array(std::span<const std::string> values);

ExitCode list_devices(const Options& options);
ExitCode explain(const Options& options);
ExitCode self_test(const Options& options);
/// Runs the cases from `first` on, and reports each to the parent process.
ExitCode self_test_worker(const Options& options, size_t first);

}  // namespace vkdmabuf
