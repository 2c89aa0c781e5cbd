#include "self_test_treatments.hpp"

#include "test_card.hpp"
#include "vk/device/texel.hpp"
#include "vk/pass/converter.hpp"

namespace vkdmabuf {
namespace {

struct Trial {
  std::string name;
  Side source;
  Side target;
  Style style;
  Field field = Field::Frame;
};

Side side_of(std::string_view format, Extent extent = kCardExtent, const Light& light = {},
             Scan scan = Scan::Progressive) {
  return {find_format(format), extent, card_colour(*find_format(format)), light, {}, scan};
}

std::vector<Trial> list_trials() {
  constexpr Extent kSmaller{176, 120};
  constexpr Extent kLarger{300, 300};
  const Side nv12 = side_of("NV12");
  const Side p010 = side_of("P010_10LE");
  const Side fields = side_of("NV12", kCardExtent, {}, Scan::Interleaved);
  const auto deep = [](const Light& light) { return side_of("P010_10LE", kCardExtent, light); };
  using enum Method;
  std::vector<Trial> trials{
      {"nearest-neighbour", side_of("YUY2"), side_of("I420", kLarger), {Nearest}},
      {"bilinear", nv12, side_of("RGBA", kSmaller), {Bilinear}},
      {"catrom with alpha", side_of("BGRA"), side_of("RGBA", kLarger), {Catrom}},
      {"lanczos", nv12, side_of("NV12", kSmaller), {Lanczos}},
      {"both fields", fields, side_of("YUY2", kLarger, {}, Scan::Interleaved), {}, Field::Both},
      {"one field", fields, side_of("RGBA"), {}, Field::Bottom},
      {"alternate fields", fields, side_of("NV12", kLarger, {}, Scan::Alternate), {}, Field::Top},
      {"PQ to SDR", deep({Transfer::Pq}), side_of("RGBA")},
      // These come back as SDR when they are read.
      {"PQ and back", p010, deep({Transfer::Pq, kBt2020, kSdrWhite})},
      {"HLG and back", p010, deep({Transfer::Hlg, kBt2020})},
      {"BT.2020 and back", p010, deep({Transfer::Srgb, kBt2020})},
  };
  constexpr std::array kDirections{"90r", "180", "90l", "horiz", "vert", "ul-lr", "ur-ll"};
  for (size_t i = 0; i < kDirections.size(); ++i) {
    const auto direction = static_cast<Direction>(i + 1);
    trials.push_back({kDirections[i],
                      nv12,
                      side_of("RGBA", turned(kCardExtent, direction)),
                      {Bilinear, direction}});
  }
  return trials;
}

Result<SurfacePtr> allocate(const DevicePtr& device, const Side& side, bool images) {
  const Format& format = *side.format;
  if (!images) {
    return allocate_buffer(device, linear_layout(format, side.buffer_extent(), 4),
                           BufferHome::HostReads);
  }
  for (uint32_t plane = 0; plane < format.format_planes(); ++plane) {
    if (!device->caps.optimal.contains(plane_texel(format, plane)->format))
      return fail(Fault::Unsupported, "the driver has no {} image", format.gst_name);
  }
  return allocate_images(device, format, side.buffer_extent(), false);
}

/// Makes a new surface from `source`, and waits for it.
Result<SurfacePtr> treat(Queue& queue, const SurfacePtr& source, const Trial& trial, bool images) {
  const auto treatment = plan_treatment(trial.source, trial.target, trial.style);
  if (!treatment) return treatment.failure();
  auto target = allocate(queue.device(), trial.target, images);
  if (!target) return target;
  auto batch = Batch::begin(queue);
  if (!batch) return batch.failure();
  const Status recorded =
      Converter().record(*batch, {source, {}, trial.field}, *target, *treatment);
  if (!recorded) return recorded.failure();
  if (!images)
    batch->use(*target,
               {VK_IMAGE_LAYOUT_GENERAL, VK_PIPELINE_STAGE_HOST_BIT, VK_ACCESS_HOST_READ_BIT});
  const auto submitted = batch->submit();
  if (!submitted) return submitted.failure();
  if (auto done = queue.wait(submitted->ticket, kUninterrupted); !done) return done.failure();
  return target;
}

Status run(Queue& queue, const Trial& trial, bool from_images) {
  auto surface = allocate(queue.device(), trial.source, false);
  if (!surface) return surface.failure();
  paint_card((*surface)->layout, (*surface)->buffers[0].mapped);
  if (from_images) surface = treat(queue, *surface, {"", trial.source, trial.source}, true);
  if (surface) surface = treat(queue, *surface, trial, !from_images);
  if (!surface) return surface.failure();

  const Field field = trial.target.scan == Scan::Progressive ? Field::Frame : trial.field;
  surface = treat(queue, *surface,
                  {"", trial.target, side_of("RGBA", trial.target.extent), {}, field}, false);
  if (!surface) return surface.failure();
  const Placement placement = plan_treatment(trial.source, trial.target, trial.style)->placement;
  return check_card((*surface)->buffers[0].mapped,
                    {trial.source.format->model, placement, is_hdr(trial.source.light.transfer)});
}

}  // namespace

std::vector<SelfTestCase> treatment_cases(const QueuePtr& queue) {
  std::vector<SelfTestCase> cases;
  for (const Trial& trial : list_trials()) {
    // Between them, the two have both readers and both writers.
    for (const bool from_images : {false, true}) {
      cases.push_back(
          {text("{}, {} {} to {} {}", trial.name, trial.source.format->name(),
                std::string_view(from_images ? "image" : "buffer"), trial.target.format->name(),
                std::string_view(from_images ? "buffer" : "image")),
           [=] { return run(*queue, trial, from_images); }});
    }
  }
  return cases;
}

}  // namespace vkdmabuf
