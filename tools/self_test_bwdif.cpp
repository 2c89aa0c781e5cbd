// The self-test's cases for bwdif. The left half of the picture stands still, so the missing rows
// must come from the adjacent fields. The right half flickers, so they must be interpolated.
#include "self_test_conversions.hpp"

namespace vkdmabuf {
namespace {

constexpr Extent kSize{32, 48};

/// Returns the byte that the progressive frame must have. It is a ramp with stripes in the still
/// half.
int true_byte(bool is_still, uint32_t row) {
  return static_cast<int>(40 + (3 * row) + (is_still && row % 2 == 1 ? 50 : 0));
}

/// Calls `visit` with each byte of a frame in a buffer, and says where in its plane the byte lies.
template <class Visit>
void for_each_byte(const GpuFrame& frame, Visit visit) {
  for (uint32_t plane = 0; plane < frame.format().format_planes(); ++plane) {
    const PlaneLayout& layout = frame.layout.memory_planes[plane];
    const uint32_t width = frame.format().row_bytes(plane, kSize.width);
    const uint32_t rows = frame.format().rows(plane, kSize.height);
    for (uint32_t i = 0; i < width * rows; ++i) {
      const uint32_t x = i % width;
      const uint32_t row = i / width;
      visit(frame.buffers[0].mapped[layout.offset + (row * layout.pitch) + x], x, x < width / 2,
            row, rows);
    }
  }
}

Result<GpuFramePtr> copy_of(const QueuePtr& queue, const GpuFramePtr& source, const FrameInfo& info,
                            bool images) {
  auto target = allocate_frame(queue->device(), info, images);
  if (!target) return target;
  const Status done = run_job(queue, {info, {{source, info, source->layout.visible}}}, *target);
  return done ? target : done.failure();
}

/// Returns a frame whose bottom field has the byte `flicker` in its right half.
Result<GpuFramePtr> interlaced_frame(const QueuePtr& queue, const FrameInfo& info, uint8_t flicker,
                                     bool images) {
  auto frame = allocate_frame(queue->device(), info, false);
  if (!frame) return frame;
  for_each_byte(**frame, [&](uint8_t& byte, uint32_t, bool is_still, uint32_t row, uint32_t) {
    byte = is_still || row % 2 == 0 ? static_cast<uint8_t>(true_byte(is_still, row)) : flicker;
  });
  return images ? copy_of(queue, *frame, info, true) : frame;
}

Status run_bwdif(const QueuePtr& queue, const Format& format, bool from_images, bool to_images) {
  const FrameInfo info{.format = &format, .extent = kSize};
  const auto previous = interlaced_frame(queue, info, 0, from_images);
  const auto current = interlaced_frame(queue, info, 255, from_images);
  auto target = allocate_frame(queue->device(), info, to_images);
  for (const auto* frame :
       std::array<const Result<GpuFramePtr>*, 3>{&previous, &current, &target}) {
    if (!*frame) return frame->failure();
  }
  Layer layer{*current, info, {0, 0, kSize}, Field::Top, {}, Neighbours{*previous, *previous}};
  layer.info.interlace_mode = InterlaceMode::Interleaved;
  if (auto done = run_job(queue, {info, {layer}}, *target); !done) return done;
  if (to_images) target = copy_of(queue, *target, info, false);
  if (!target) return target.failure();

  Status result;
  for_each_byte(**target, [&](int byte, uint32_t x, bool is_still, uint32_t row, uint32_t rows) {
    // A ramp ends at the edges, and the low byte of a deep sample is mostly padding.
    if (row < 3 || row + 3 >= rows || (format.depth() > 8 && x % 2 == 0)) return;
    if (result && std::abs(byte - true_byte(is_still, row)) > 1)
      result = fail(Fault::Resource, "byte {} of row {} is {}, not {}", x, row, byte,
                    true_byte(is_still, row));
  });
  return result;
}

}  // namespace

std::vector<SelfTestCase> bwdif_cases(const QueuePtr& queue) {
  std::vector<SelfTestCase> cases;
  const auto kind = [](bool images) { return std::string_view(images ? "image" : "buffer"); };
  for (const bool from_images : {false, true}) {
    // Each of the four shaders runs once, and so does each format with each kind of source.
    for (const auto& [name, to_images] :
         {std::pair("NV12", from_images), std::pair("P010_10LE", !from_images)}) {
      const Format& format = *find_format(name);
      cases.push_back(
          {text("bwdif, {} {} to {}", format.name(), kind(from_images), kind(to_images)),
           [=, &format, images = to_images] {
             return run_bwdif(queue, format, from_images, images);
           }});
    }
  }
  return cases;
}

}  // namespace vkdmabuf
