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

/// Prints the failure, and gives `code` back.
ExitCode complain(const Failure& failure, ExitCode code);
/// If it `warns`, it says on stderr when a software renderer stands in for a GPU.
Result<QueuePtr> open_queue(const std::string& selector, bool warns = true);
/// A mappable dmabuf of at least `bytes`, from the device.
Result<GpuFramePtr> scratch_dmabuf(const DevicePtr& device, uint64_t bytes);

/// A JSON string, and an array of values that are JSON already.
std::string json_string(std::string_view value);
std::string json_array(std::span<const std::string> values);

ExitCode list_devices(const Options& options);
ExitCode explain(const Options& options);
ExitCode self_test(const Options& options);
/// Runs the cases from `first` on, and reports each to the parent process.
ExitCode self_test_worker(const Options& options, size_t first);

}  // namespace vkdmabuf
