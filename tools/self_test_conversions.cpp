#include "self_test_conversions.hpp"

#include <algorithm>
#include <cmath>

#include "buffer/overlays.hpp"
#include "test_card.hpp"
#include "vk/device/texel.hpp"
#include "vk/render/job_renderer.hpp"

namespace vkdmabuf {
namespace {

struct Trial {
  std::string name;
  FrameInfo source;
  FrameInfo target;
  RenderParams params;
  Field field = Field::Frame;
  std::vector<Layer> overlays;
};

FrameInfo card_info(std::string_view format, Extent extent = kCardExtent,
                    const ColorSpace& color_space = {},
                    InterlaceMode interlace_mode = InterlaceMode::Progressive) {
  return {find_format(format), extent, card_colour(*find_format(format)),
          color_space,         {},     interlace_mode};
}

std::vector<Trial> list_trials() {
  constexpr Extent kSmaller{176, 120};
  constexpr Extent kHalf{kCardExtent.width / 2, kCardExtent.height / 2};
  constexpr Extent kLarger{300, 300};
  const FrameInfo nv12 = card_info("NV12");
  const FrameInfo p010 = card_info("P010_10LE");
  const FrameInfo fields = card_info("NV12", kCardExtent, {}, InterlaceMode::Interleaved);
  const auto deep = [](const ColorSpace& color_space) {
    return card_info("P010_10LE", kCardExtent, color_space);
  };
  using enum Method;
  std::vector<Trial> trials{
      {"nearest-neighbour", card_info("YUY2"), card_info("I420", kLarger), {Nearest}},
      {"bilinear", nv12, card_info("RGBA", kSmaller), {Bilinear}},
      {"catrom with alpha", card_info("BGRA"), card_info("RGBA", kLarger), {Catrom}},
      {"lanczos", nv12, card_info("NV12", kSmaller), {Lanczos}},
      {"blocks", nv12, card_info("NV12", kHalf), {Bilinear}},
      {"any geometry", nv12, card_info("RGBA", kSmaller), {.moves = true}},
      {"any geometry, all planes", card_info("YUY2"), card_info("NV12", kLarger), {.moves = true}},
      {"all planes at once", card_info("YUY2"), nv12},
      {"both fields",
       fields,
       card_info("YUY2", kLarger, {}, InterlaceMode::Interleaved),
       {},
       Field::Both},
      {"one field", fields, card_info("RGBA"), {}, Field::Bottom},
      {"alternate fields",
       fields,
       card_info("NV12", kLarger, {}, InterlaceMode::Alternate),
       {},
       Field::Top},
      {"PQ to SDR", deep({Transfer::Pq}), card_info("RGBA")},
      // These three are converted back to SDR when the result is checked.
      {"PQ and back", p010, deep({Transfer::Pq, kBt2020, kSdrWhite})},
      {"HLG and back", p010, deep({Transfer::Hlg, kBt2020})},
      {"BT.2020 and back", p010, deep({Transfer::Srgb, kBt2020})},
  };
  constexpr std::array kDirections{"90r", "180", "90l", "horiz", "vert", "ul-lr", "ur-ll"};
  for (size_t i = 0; i < kDirections.size(); ++i) {
    const auto direction = static_cast<Direction>(i + 1);
    trials.push_back({kDirections[i],
                      nv12,
                      card_info("RGBA", turned(kCardExtent, direction)),
                      {Bilinear, direction}});
  }
  return trials;
}

/// Converts `source` into a new frame, and waits for the GPU.
Result<GpuFramePtr> convert_frame(const QueuePtr& queue, const GpuFramePtr& source,
                                  const Trial& trial, bool images) {
  auto target = allocate_frame(queue->device(), trial.target, images);
  if (!target) return target;
  Job job{trial.target,
          {{source, trial.source, source->layout.visible, trial.field, trial.params}}};
  job.layers.insert(job.layers.end(), trial.overlays.begin(), trial.overlays.end());
  if (auto done = run_job(queue, job, *target); !done) return done.failure();
  return target;
}

Status run(const QueuePtr& queue, const Trial& trial, bool from_images) {
  auto gpu_frame = allocate_frame(queue->device(), trial.source, false);
  if (!gpu_frame) return gpu_frame.failure();
  paint_card((*gpu_frame)->layout, (*gpu_frame)->buffers[0].mapped);
  if (from_images)
    gpu_frame = convert_frame(queue, *gpu_frame, {"", trial.source, trial.source}, true);
  if (gpu_frame) gpu_frame = convert_frame(queue, *gpu_frame, trial, !from_images);
  if (!gpu_frame) return gpu_frame.failure();

  const Field field =
      trial.target.interlace_mode == InterlaceMode::Progressive ? Field::Frame : trial.field;
  gpu_frame =
      convert_frame(queue, *gpu_frame,
                    {"", trial.target, card_info("RGBA", trial.target.extent), {}, field}, false);
  if (!gpu_frame) return gpu_frame.failure();
  const Placement placement = plan_conversion(trial.source, trial.target, trial.params)->placement;
  return check_card((*gpu_frame)->buffers[0].mapped, {trial.source.format->model, placement,
                                                      is_hdr(trial.source.color_space.transfer)});
}

/// Returns a frame in which every pixel has these bytes.
Result<GpuFramePtr> flat(const DevicePtr& device, const FrameInfo& info,
                         std::span<const uint8_t> pixel) {
  auto gpu_frame = allocate_frame(device, info, false);
  if (!gpu_frame) return gpu_frame;
  const std::span bytes = (*gpu_frame)->buffers[0].mapped;
  for (size_t i = 0; i < bytes.size(); ++i) bytes[i] = pixel[i % pixel.size()];
  return gpu_frame;
}

/// Renders into a 16x16 image, and returns its pixels as RGBA in the same colour space.
Result<std::vector<uint8_t>> render(const QueuePtr& queue, std::span<const uint8_t> pixel,
                                    const Trial& trial) {
  auto gpu_frame = flat(queue->device(), trial.source, pixel);
  if (gpu_frame) gpu_frame = convert_frame(queue, *gpu_frame, trial, true);
  if (gpu_frame)
    gpu_frame = convert_frame(
        queue, *gpu_frame,
        {"", trial.target, card_info("RGBA", trial.target.extent, trial.target.color_space)},
        false);
  if (!gpu_frame) return gpu_frame.failure();
  const std::span bytes = (*gpu_frame)->buffers[0].mapped;
  return std::vector(bytes.begin(), bytes.end());
}

constexpr Extent kSwatch{16, 16};

Status run_dither(const QueuePtr& queue) {
  // 0x80c1 is 128.25 at eight bits. The picture is the middle half of the rows.
  const auto rgba =
      render(queue, std::to_array<uint8_t>({0xc1, 0x80}),
             {"", card_info("GRAY16_LE", {16, 8}), card_info("BGRx", kSwatch), {.dithers = true}});
  if (!rgba) return rgba.failure();
  std::array<int, 256> counts{};
  for (size_t pixel = 0; pixel < 256; ++pixel) ++counts[(*rgba)[pixel * 4]];
  if (counts[0] == 128 && counts[128] == 96 && counts[129] == 32) return {};
  return fail(Fault::Resource, "0, 128 and 129 come {}, {} and {} times, not 128, 96 and 32",
              counts[0], counts[128], counts[129]);
}

/// `white` is the target's code for SDR white.
Status run_overlays(const QueuePtr& queue, const ColorSpace& color_space, double white) {
  const auto opaque =
      flat(queue->device(), card_info("BGRA", {3, 3}), std::to_array<uint8_t>({255}));
  const auto shade =
      flat(queue->device(), card_info("BGRA", {40, 2}), std::to_array<uint8_t>({0, 0, 0, 51}));
  if (!opaque || !shade) return (opaque ? shade : opaque).failure();
  // The left half is white, the top right is half white, and a shade lies over the bottom. Nine
  // more overlays are hidden under the white, so that the draws need several descriptor pools.
  const FrameInfo info = card_info("BGRx", kSwatch, color_space);
  Trial trial{
      "",
      info,
      info,
      {},
      Field::Frame,
      {overlay_layer(*opaque, {-4, -4, 12, 30}, 1), overlay_layer(*opaque, {8, 0, 8, 8}, 0.5),
       overlay_layer(*shade, {0, 12, 99, 4}, 1), overlay_layer(*opaque, {16, 0, 4, 4}, 1)}};
  trial.overlays.insert(trial.overlays.begin(), 9, overlay_layer(*opaque, {0, 0, 4, 4}, 0.5));
  const auto rgba = render(queue, std::to_array<uint8_t>({0}), trial);
  if (!rgba) return rgba.failure();
  for (size_t pixel = 0; pixel < 256; ++pixel) {
    const size_t x = pixel % 16;
    const size_t y = pixel / 16;
    const double right = y < 8 ? 0.5 : 0;
    const double expected = white * (x < 8 ? 1 : right) * (y < 12 ? 1 : 0.8);
    for (const int got : std::span(*rgba).subspan(pixel * 4, 3)) {
      if (std::abs(got - expected) > 1.5)
        return fail(Fault::Resource, "{},{} has {}, not {:.0f}", x, y, got, expected);
    }
  }
  return {};
}

/// Turns the hue of a flat NV12 frame by half a turn, and burns half-transparent white into its
/// left half, with a border at each side.
Status run_adjustments(const QueuePtr& queue, bool to_images) {
  const auto white =
      flat(queue->device(), card_info("BGRA", {3, 3}), std::to_array<uint8_t>({255}));
  const auto source =
      flat(queue->device(), card_info("NV12", kSwatch), std::to_array<uint8_t>({100}));
  if (!white || !source) return (white ? source : white).failure();
  FrameInfo info = card_info("NV12", kSwatch);
  info.color_repr.limited_range = false;
  const Trial trial{"",           info,
                    info,         {.crop = {.left = 8}, .balance = {.hue = 1}},
                    Field::Frame, {overlay_layer(*white, {0, 0, 8, 16}, 0.5)}};
  auto result = convert_frame(queue, *source, trial, to_images);
  if (result) result = convert_frame(queue, *result, {"", info, info}, false);
  if (!result) return result.failure();
  // These are Y and Cb in each quarter of the width: white over the border, white over the picture,
  // the picture, and the border.
  constexpr std::array<std::array<double, 4>, 2> kExpected{
      {{127.5, 177.5, 100, 0}, {128, 142, 156, 128}}};
  for (size_t plane = 0; plane < 2; ++plane) {
    const PlaneLayout& layout = (*result)->layout.memory_planes[plane];
    for (size_t x = 0; x < 16; ++x) {
      const int got = (*result)->buffers[0].mapped[layout.offset + (3 * layout.pitch) + x];
      if (std::abs(got - kExpected[plane][x / 4]) > 1.5)
        return fail(Fault::Resource, "byte {} of plane {} is {}, not {:.0f}", x, plane, got,
                    kExpected[plane][x / 4]);
    }
  }
  return {};
}

}  // namespace

Result<GpuFramePtr> allocate_frame(const DevicePtr& device, const FrameInfo& info, bool images) {
  const Format& format = *info.format;
  if (!images) {
    return allocate_buffer(device, linear_layout(format, info.buffer_extent(), 4),
                           MemoryUsage::HostReads);
  }
  for (uint32_t plane = 0; plane < format.format_planes(); ++plane) {
    if (!device->caps.optimal.contains(plane_texel(format, plane)->format))
      return fail(Fault::Unsupported, "the driver has no {} image", format.gst_name);
  }
  return allocate_images(device, format, info.buffer_extent(), false);
}

Status run_job(const QueuePtr& queue, const Job& job, const GpuFramePtr& target) {
  const auto commands = JobRenderer(queue).prepare(job, target);
  if (!commands) return commands.failure();
  auto batch = Batch::begin(*queue);
  if (!batch) return batch.failure();
  if (auto recorded = record(*batch, *commands); !recorded) return recorded;
  for (const Layer& layer : job.layers) batch->release(layer.frame);
  if (target->shared) {
    batch->release(target);
  } else if (target->images.empty()) {
    batch->use(target, kHostRead);
  }
  const auto submitted = batch->submit();
  return submitted ? queue->wait(submitted->timeline_value, kUninterrupted) : submitted.failure();
}

std::vector<SelfTestCase> conversion_cases(const QueuePtr& queue) {
  std::vector<SelfTestCase> cases{
      {"dither", [=] { return run_dither(queue); }},
      {"overlays", [=] { return run_overlays(queue, {}, 255); }},
      {"overlays on PQ", [=] { return run_overlays(queue, {Transfer::Pq, kBt2020}, 148); }},
      {"zoom, hue and overlay into NV12 images", [=] { return run_adjustments(queue, true); }},
      {"zoom, hue and overlay into an NV12 buffer", [=] { return run_adjustments(queue, false); }}};
  for (const Trial& trial : list_trials()) {
    // Together, these two cases read from images and from buffers, and write to both.
    for (const bool from_images : {false, true}) {
      cases.push_back(
          {text("{}, {} {} to {} {}", trial.name, trial.source.format->name(),
                std::string_view(from_images ? "image" : "buffer"), trial.target.format->name(),
                std::string_view(from_images ? "buffer" : "image")),
           [=] { return run(queue, trial, from_images); }});
    }
  }
  std::ranges::move(bwdif_cases(queue), std::back_inserter(cases));
  return cases;
}

}  // namespace vkdmabuf
