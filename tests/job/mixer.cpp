// Draws a scene with the product.
#include "buffer/allocation.hpp"
#include "buffer/dmabuf_buffer.hpp"
#include "scene.hpp"

namespace test {
namespace {

/// Formats with no DRM fourcc have only plain caps.
CapsPtr caps_of(const Frame& frame) {
  return CapsPtr(
      gst_caps_from_string((frame.kind.drm.empty() ? frame.plain_caps() : frame.caps()).c_str()));
}

vkdmabuf::RenderParams params_of(const SceneLayer& layer) {
  using enum vkdmabuf::BlendMode;
  constexpr std::array kBlends{Source, Over, Add};
  const auto [x, y, width, height] = layer.destination;
  return {.direction = layer.direction == "90r" ? vkdmabuf::Direction::Right90
                                                : vkdmabuf::Direction::Identity,
          .blend = kBlends.at(static_cast<size_t>(layer.blend)),
          .alpha = layer.alpha,
          .destination = vkdmabuf::RectF{1.0 * x, 1.0 * y, 1.0 * width, 1.0 * height}};
}

}  // namespace

vkdmabuf::QueuePtr open_queue() {
  const auto device = vkdmabuf::open_device(shared_instance(), "");
  const auto queue = device ? vkdmabuf::select_queue(device->get()) : device.failure();
  const auto ours = queue ? vkdmabuf::queue_for(queue->get()) : queue.failure();
  if (!ours) throw std::runtime_error(ours.failure().reason);
  return *ours;
}

Mixer::Pad::Pad(const vkdmabuf::StreamContext& context, const Frame& frame)
    : dmabuf(frame, 256), caps(*vkdmabuf::parse_caps(caps_of(frame).get())), input(context) {
  input.configure({.format = &caps.format(), .makes_images = false});
}

Mixer::Mixer(vkdmabuf::QueuePtr queue, const Frame& like)
    : context_{std::move(queue), statistics_, "mixer"},
      caps_(caps_of(like)),
      video_(*vkdmabuf::parse_caps(caps_.get())) {
  const vkdmabuf::FrameInfo info = video_.frame_info(false);
  const auto request = vkdmabuf::export_request(video_, {}, vkdmabuf::Copy::Cpu);
  EXPECT_TRUE(output_.configure({*request}, *vkdmabuf::plan_conversion(info, info)));
}

vkdmabuf::Result<BufferPtr> Mixer::render(const Scene& scene) {
  vkdmabuf::Job job{.output = video_.frame_info(false), .background = scene.background};
  if (scene.is_mix) job.mix = {scene.odd_squares.value_or(scene.background)};
  std::vector<vkdmabuf::InputFrame> frames;
  for (const SceneLayer& layer : scene.layers) {
    if (frames.size() == pads_.size())
      pads_.push_back(std::make_shared<Pad>(context_, layer.frame));
    Pad& pad = *pads_[frames.size()];
    const BufferPtr buffer = pad.dmabuf.buffer();
    add_crop(buffer, layer.crop);

    const vkdmabuf::FrameInfo info = pad.caps.frame_info(false);
    const auto read = vkdmabuf::read_buffer(buffer.get(), pad.caps);
    if (!read) return read.failure();
    if (auto ready = pad.input.wait_until_readable(*read, info, vkdmabuf::kUninterrupted); !ready)
      return ready.failure();
    auto frame = pad.input.acquire(*read);
    if (!frame) return frame.failure();
    job.layers.push_back(frame->layer(info, params_of(layer)));
    job.layers.back().owner = pads_[frames.size()];
    frames.push_back(std::move(*frame));
  }
  const auto drawn = stream_.render(job, frames, "the frames are mixed", vkdmabuf::kUninterrupted);
  if (!drawn) return drawn.failure();
  route = drawn->gpu_frame->images.empty() ? vkdmabuf::Route::Buffer : vkdmabuf::Route::Image;
  return vkdmabuf::wrap_dmabufs({}, *drawn, output_.consumer(), video_);
}

Frame Mixer::draw(const Scene& scene) {
  const auto buffer = render(scene);
  error = buffer ? "" : buffer.failure().reason;
  if (!buffer) return {};
  return (video_.kind == vkdmabuf::CapsKind::Plain) ? read_mapped(buffer->get(), caps_.get())
                                                    : read_memory(buffer->get(), caps_.get());
}

}  // namespace test
