// --explain: reports the route that a frame would take, by importing a dmabuf with its layout.
#include <charconv>
#include <iostream>
#include <ranges>

#include "caps/negotiation.hpp"
#include "tool.hpp"
#include "typed_frame.hpp"
#include "vk/device/texel.hpp"
#include "vk/memory/import.hpp"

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

/// Lays the planes out one after another. If no pitches are given, only a linear frame gets planes.
Result<FrameLayout> parse_frame(const Options& options, const TypedFrame& typed, uint64_t& bytes) {
  const DrmFormat drm_format = typed.drm_format;
  const auto size =
      options.size.empty() ? typed.extent.value_or(Extent{1920, 1080}) : parse_size(options.size);
  if (!size) return size.failure();
  const Extent extent = *size;
  if (auto sized = check_extent(extent); !sized) return sized.failure();
  const auto pitches = parse_numbers(options.pitches, ',');
  if (!pitches) return pitches.failure();

  FrameLayout frame = nominal_layout(drm_format, extent);
  if (pitches->empty() && !frame.is_linear()) return frame;
  if (pitches->empty()) frame = linear_layout(*drm_format.format, extent, 4);
  for (const uint32_t pitch : *pitches) frame.memory_planes.push_back({0, 0, pitch});
  if (auto sane = check_layout(frame, std::array{UINT64_MAX}); !sane) return sane.failure();
  for (uint32_t i = 0; i < frame.memory_planes.size(); ++i) {
    PlaneLayout& plane = frame.memory_planes[i];
    plane.offset = bytes;
    // For a tiling that only the driver knows, allow for any tile height and plane alignment.
    bytes += find_tiling(drm_format) != nullptr
                 ? round_up(frame.plane_bytes(i), frame.is_linear() ? plane.pitch : 1)
                 : round_up(plane.pitch * round_up(extent.height, 512), 1 << 18);
  }
  return frame;
}

Result<Import> find_route(const DevicePtr& device, const FrameLayout& frame, uint64_t bytes,
                          const UploadConfig& output, bool& tried) {
  const std::vector<Candidate> plan = plan_upload(device->caps, frame, true, output);
  const auto scratch = bytes != 0 ? scratch_dmabuf(device, bytes) : Result<GpuFramePtr>(Failure{});
  tried = scratch && (*scratch)->exported.size >= bytes;
  if (tried) {
    Dmabuf dmabuf = (*scratch)->exported;
    dmabuf.size = round_up(bytes, 4096);  // Report no more than a producer would allocate.
    return import_by_plan(device, frame, {&dmabuf, 1}, plan);
  }
  Refusals refusals;
  const auto path = best_path(plan, refusals);
  if (!path) return path.failure();
  return Import{nullptr, path->route, refusals.summary(path->route)};
}

/// Returns the frame's caps, keeping any other fields of the caps that the user pasted.
CapsPtr input_caps(const TypedFrame& typed, const FrameLayout& frame) {
  CapsPtr caps(typed.caps ? gst_caps_copy_nth(typed.caps.get(), 0)
                          : gst_caps_new_empty_simple("video/x-raw"));
  const bool has_fourcc = frame.format().fourcc != 0;
  GstCapsFeatures* features = gst_caps_get_features(caps.get(), 0);
  gst_caps_features_remove(features, GST_CAPS_FEATURE_MEMORY_SYSTEM_MEMORY);
  if (has_fourcc) gst_caps_features_add(features, "memory:DMABuf");
  gst_caps_set_simple(caps.get(), "format", G_TYPE_STRING, "DMA_DRM",
                      has_fourcc ? "drm-format" : "format", G_TYPE_STRING,
                      frame.drm_format.name().c_str(), "width", G_TYPE_INT,
                      static_cast<int>(frame.coded.width), "height", G_TYPE_INT,
                      static_cast<int>(frame.coded.height), nullptr);
  return CapsPtr(gst_caps_fixate(caps.release()));
}

/// Parses --output, which is a format, caps fields or both, as in "BGRA,width=640".
Result<CapsPtr> output_caps(const std::string& typed) {
  const size_t comma = std::min(typed.find(','), typed.size());
  const bool names_format = !typed.empty() && typed.find('=') > comma;
  std::string fields = names_format ? typed.substr(comma) : (typed.empty() ? "" : "," + typed);
  if (names_format) {
    const auto drm_format = parse_typed_format(typed.substr(0, comma));
    if (!drm_format || drm_format->modifier != kLinear || !is_image_format(*drm_format->format))
      return fail(Fault::BadInput, "{} is no format of a Vulkan image", typed.substr(0, comma));
    fields += text(",format={}", drm_format->format->gst_name);
  }
  CapsPtr caps(gst_caps_from_string(("video/x-raw(memory:VulkanImage)" + fields).c_str()));
  if (!caps)
    return fail(Fault::BadInput, "--output takes FORMAT,FIELD=VALUE,..., not \"{}\"", typed);
  return caps;
}

/// Describes what the conversion does besides changing the format. The result may be empty.
std::string describe_work(const ConversionPlan& conversion) {
  std::string work;
  const Placement& placement = conversion.placement;
  if (placement.scales())
    work = text("scale to {}x{}", placement.picture.extent.width, placement.picture.extent.height);
  if (placement.has_borders())
    append_item(work,
                text("add borders to {}x{}", placement.target.width, placement.target.height));
  if (conversion.source.interlace_mode != conversion.target.interlace_mode)
    append_item(work, "make a frame of each field");
  if (conversion.color_space_change)
    append_item(work, conversion.color_space_change->tone ? "tone-map" : "convert the light");
  return work;
}

}  // namespace

ExitCode explain(const Options& options) {
  uint64_t bytes = 0;
  const auto typed = parse_typed_frame(options.frame);
  const auto frame = typed ? parse_frame(options, *typed, bytes) : typed.failure();
  if (!frame) return complain(frame.failure(), kUsage);
  const auto wanted = output_caps(options.output);
  if (!wanted) return complain(wanted.failure(), kUsage);
  const auto queue = open_queue(options.device);
  if (!queue) return complain(queue.failure(), kNoDevice);

  const DevicePtr& device = (*queue)->device();
  const auto negotiated =
      Negotiation(device, {}).negotiate(input_caps(*typed, *frame).get(), wanted->get());
  bool tried = false;
  const auto found = negotiated
                         ? find_route(device, *frame, bytes, negotiated->upload_config, tried)
                         : negotiated.failure();
  const char* asked = gst_structure_get_string(gst_caps_get_structure(wanted->get(), 0), "format");
  const std::string_view unmet = asked != nullptr ? asked : "RGBA";
  const std::string_view output = negotiated ? negotiated->output.format().gst_name : unmet;
  const std::string work = negotiated ? describe_work(negotiated->conversion) : "";
  const std::string_view route = found ? name_of(found->route) : "none";
  const std::string_view copy = found ? name_of(cost_of(found->route)) : "";
  const std::string& reason = found ? found->reason : found.failure().reason;
  if (options.json) {
    std::cout << text(
        R"({{"device": {}, "output": {}, "route": {}, "copy": {}, "reason": {}, "tried": {}, "work": {}}})"
        "\n",
        json_string((*queue)->caps().device_name), json_string(output), json_string(route),
        json_string(copy), json_string(reason), tried, json_string(work));
  } else {
    std::cout << text("{} to {} on {}\nRoute: {}\n", frame->describe(), output,
                      (*queue)->caps().device_name, route);
    if (found) std::cout << text("Copy: {}\n", copy);
    if (!work.empty()) std::cout << text("Work: {}\n", work);
    if (!reason.empty()) std::cout << text("Refused: {}\n", reason);
    if (!tried)
      std::cout << "No frame was imported, so the driver may yet refuse a real one's layout.\n";
  }
  return found ? kOk : kNegative;
}

}  // namespace vkdmabuf
