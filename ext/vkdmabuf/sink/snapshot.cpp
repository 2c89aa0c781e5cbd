#include "sink/snapshot.hpp"

#include "buffer/buffer_reader.hpp"
#include "buffer/fields.hpp"
#include "buffer/overlays.hpp"
#include "caps/sink_caps.hpp"
#include "pads/pads.hpp"

namespace vkdmabuf {
namespace {

/// An output that puts each frame into a new buffer that the CPU can read.
class ReadbackOutput final : public Output {
 public:
  explicit ReadbackOutput(QueuePtr queue) : queue_(std::move(queue)) {}

  Result<OutputFrame> acquire(const Job& job, const std::optional<Reason>& /*why_pass*/,
                              const Interrupt& /*interrupt*/) override {
    const FrameInfo& target = job.output;
    auto gpu_frame = allocate_buffer(
        queue_->device(), linear_layout(*target.format, target.extent, 4), MemoryUsage::HostReads);
    if (!gpu_frame) return gpu_frame.failure();
    return OutputFrame{.gpu_frame = std::move(*gpu_frame)};
  }
  void publish(Batch& batch, const OutputFrame& output_frame) override {
    batch.use(output_frame.gpu_frame, kHostRead);
  }
  Status finish(const OutputFrame& /*output_frame*/, const Submission& submission,
                const Interrupt& interrupt) override {
    return queue_->wait(submission.timeline_value, interrupt);
  }
  [[nodiscard]] std::string failure_context(const InputBuffer& input) const override {
    return "Cannot read " + input.layout().describe();
  }

 private:
  QueuePtr queue_;
};

Result<GpuFramePtr> read_back(GstBuffer* buffer, bool in_images, const NegotiatedCaps& plan,
                              const PadContext& context) {
  const auto input_pad = (in_images ? make_image_input_pad : make_memory_input_pad)(context);
  input_pad->configure(plan);
  auto input = input_pad->read(buffer, plan.input);
  if (!input) return input.failure();
  input->field = Fields(buffer, plan.input, InterlaceMode::Progressive, false).source(0);
  ReadbackOutput output(context.device->queue);
  const auto output_frame =
      Stream(context.stream_context(), output)
          .process(input_pad->input(), *input, plan.conversion, kUninterrupted);
  if (!output_frame) return output_frame.failure();
  return output_frame->gpu_frame;
}

/// Most other sinks make upstream blend the overlays, so users expect to see them in a snapshot.
void blend_overlays(GstBuffer* from, GstBuffer* picture, const GstVideoInfo& info) {
  for (GstVideoOverlayRectangle* rectangle : overlays_of(from)) {
    GstVideoFrame frame;
    if (!gst_video_frame_map(&frame, &info, picture, GST_MAP_READWRITE)) return;
    const std::unique_ptr<GstVideoOverlayComposition, MiniObjectUnref> one(
        gst_video_overlay_composition_new(rectangle));
    gst_video_overlay_composition_blend(one.get(), &frame);
    gst_video_frame_unmap(&frame);
  }
}

}  // namespace

bool needs_snapshot(GstSample* sample) {
  const GstCaps* caps = gst_sample_get_caps(sample);
  return caps != nullptr && gst_sample_get_buffer(sample) != nullptr &&
         !gst_caps_features_is_equal(gst_caps_get_features(caps, 0),
                                     GST_CAPS_FEATURES_MEMORY_SYSTEM_MEMORY);
}

Result<SamplePtr> take_snapshot(GstElement* element, GstSample* sample,
                                std::shared_ptr<const SharedDevice> device, bool keeps_alpha) {
  GstBuffer* buffer = gst_sample_get_buffer(sample);
  const GstCaps* caps = gst_sample_get_caps(sample);
  const auto video = parse_caps(caps);
  if (!video) return video.failure();
  const bool in_images = has_feature(caps, GST_CAPS_FEATURE_MEMORY_VULKAN_IMAGE);
  const std::optional<Extent> cropped = cropped_extent(buffer, *video);
  const GstVideoFormat format = keeps_alpha ? GST_VIDEO_FORMAT_BGRA : GST_VIDEO_FORMAT_BGRx;
  const RenderTargetInfo render_target{find_format(gst_video_format_to_string(format)),
                                       cropped.value_or(video->extent),
                                       video->frame_info(in_images).pixel_aspect};
  const auto plan = plan_sink_conversion(*video, in_images, {cropped, {.add_borders = false}},
                                         render_target, Copy::Cpu);
  if (!plan) return plan.failure();
  Statistics uncounted;
  const auto pixels =
      read_back(buffer, in_images, *plan, {element, nullptr, std::move(device), uncounted});
  if (!pixels) return pixels.failure();

  GstVideoInfo info;
  gst_video_info_set_format(&info, format, render_target.extent.width, render_target.extent.height);
  info.par_n = video->info.par_n;
  info.par_d = video->info.par_d;
  info.fps_n = video->info.fps_n;
  info.fps_d = video->info.fps_d;
  const BufferPtr picture(gst_buffer_new_memdup((*pixels)->buffers[0].mapped.data(), info.size));
  gst_buffer_copy_into(picture.get(), buffer, GST_BUFFER_COPY_TIMESTAMPS, 0, -1);
  blend_overlays(buffer, picture.get(), info);
  return SamplePtr(gst_sample_new(picture.get(), CapsPtr(gst_video_info_to_caps(&info)).get(),
                                  gst_sample_get_segment(sample), nullptr));
}

}  // namespace vkdmabuf
