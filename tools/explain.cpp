// --explain: the route of one frame, found by importing a dmabuf of that shape.
#include <charconv>
#include <iostream>
#include <ranges>

#include "tool.hpp"
#include "typed_frame.hpp"
#include "vk/device/texel.hpp"
#include "vk/memory/import.hpp"
#include "vk/stream/route.hpp"

namespace vkdmabuf {
namespace {

Result<std::vector<uint32_t>> parse_numbers(std::string_view list, char separator) {
  std::vector<uint32_t> numbers;
  for (const auto part : std::views::split(list, separator)) {
    const char* const end = part.data() + part.size();
    const auto parsed = std::from_chars(part.data(), end, numbers.emplace_back());
    if (parsed.ec != std::errc() || parsed.ptr != end) {
      return fail(Fault::BadInput, "\"{}\" is not a list of numbers with '{}' between them", list,
                  separator);
    }
  }
  return numbers;
}

Result<Extent> parse_size(const std::string& typed) {
  const auto size = parse_numbers(typed, 'x');
  if (!size || size->size() != 2)
    return fail(Fault::BadInput, "--size takes WIDTHxHEIGHT, not \"{}\"", typed);
  return Extent{(*size)[0], (*size)[1]};
}

/// The planes follow one another. Without pitches, only a linear frame has a layout.
Result<FrameLayout> parse_frame(const Options& options, uint64_t& bytes) {
  const auto typed = parse_typed_frame(options.frame);
  if (!typed) return typed.failure();
  const DrmFormat pair = typed->pair;
  const auto size =
      options.size.empty() ? typed->extent.value_or(Extent{1920, 1080}) : parse_size(options.size);
  if (!size) return size.failure();
  const Extent extent = *size;
  if (auto sized = check_extent(extent); !sized) return sized.failure();
  const auto pitches = parse_numbers(options.pitches, ',');
  if (!pitches) return pitches.failure();

  FrameLayout frame = nominal_layout(pair, extent);
  if (pitches->empty() && !frame.is_linear()) return frame;
  if (pitches->empty()) frame = linear_layout(*pair.format, extent, 4);
  for (const uint32_t pitch : *pitches) frame.memory_planes.push_back({0, 0, pitch});
  if (auto sane = check_layout(frame, std::array{UINT64_MAX}); !sane) return sane.failure();
  for (uint32_t i = 0; i < frame.memory_planes.size(); ++i) {
    PlaneLayout& plane = frame.memory_planes[i];
    plane.offset = bytes;
    // A driver's own tiling is given room for any tile height, and starts each plane well aligned.
    bytes += find_tiling(pair) != nullptr
                 ? round_up(frame.plane_bytes(i), frame.is_linear() ? plane.pitch : 1)
                 : round_up(plane.pitch * round_up(extent.height, 512), 1 << 18);
  }
  return frame;
}

Result<Import> find_route(const DevicePtr& device, const FrameLayout& frame, uint64_t bytes,
                          const Output& output, bool& tried) {
  const std::vector<Candidate> plan = plan_upload(device->caps, frame, true, output);
  const auto scratch = bytes != 0 ? scratch_dmabuf(device, bytes) : Result<SurfacePtr>(Failure{});
  tried = scratch && (*scratch)->exported.size >= bytes;
  if (tried) {
    Dmabuf dmabuf = (*scratch)->exported;
    dmabuf.size = round_up(bytes, 4096);  // As tight as a producer's would be.
    return import_by_plan(device, frame, {&dmabuf, 1}, plan);
  }
  Refusals refusals;
  const auto way = best_way(plan, refusals);
  if (!way) return way.failure();
  return Import{nullptr, way->route, refusals.summary(way->route)};
}

}  // namespace

ExitCode explain(const Options& options) {
  uint64_t bytes = 0;
  const auto frame = parse_frame(options, bytes);
  if (!frame) return complain(frame.failure(), kUsage);
  Output output;
  if (!options.output.empty()) {
    const auto pair = parse_typed_format(options.output);
    if (!pair || pair->modifier != kLinear || !is_image_format(*pair->format)) {
      return complain(fail(Fault::BadInput, "{} is no format of a Vulkan image", options.output),
                      kUsage);
    }
    output.format = pair->format;
  }
  const auto queue = open_queue(options.device);
  if (!queue) return complain(queue.failure(), kNoDevice);
  if (output.format == nullptr) output.format = natural_output((*queue)->caps(), *frame, output);

  bool tried = false;
  const auto found = find_route((*queue)->device(), *frame, bytes, output, tried);
  const std::string_view route = found ? name_of(found->route) : "none";
  const std::string_view copy = found ? name_of(cost_of(found->route)) : "";
  const std::string& reason = found ? found->reason : found.failure().reason;
  if (options.json) {
    std::cout << text(
        R"({{"device": {}, "output": {}, "route": {}, "copy": {}, "reason": {}, "tried": {}}})"
        "\n",
        json_string((*queue)->caps().device_name), json_string(output.format->gst_name),
        json_string(route), json_string(copy), json_string(reason), tried);
  } else {
    std::cout << text("{} to {} on {}\nRoute: {}\n", frame->describe(), output.format->gst_name,
                      (*queue)->caps().device_name, route);
    if (found) std::cout << text("Copy: {}\n", copy);
    if (!reason.empty()) std::cout << text("Refused: {}\n", reason);
    if (!tried)
      std::cout << "No frame was imported, so the driver may yet refuse a real one's layout.\n";
  }
  return found ? kOk : kNegative;
}

}  // namespace vkdmabuf
