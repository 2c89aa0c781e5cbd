#include "sink/presenter.hpp"

#include "buffer/buffer_reader.hpp"
#include "sink/log.hpp"

namespace vkdmabuf {
namespace {

Screen screen_of(Window& window, VkInstance instance) {
  return {instance, [&window, instance] { return window.create_surface(instance); },
          [&window](Extent image) { return window.prepare_present(image); },
          [&window](const auto& destroy) { window.destroy_swapchain(destroy); }};
}

/// Whether to ask for a swapchain with storage usage. Only a software renderer gets one, because
/// that usage costs older AMD, Intel and Adreno GPUs their compression. Also, v3dv accepts it even
/// for linear images, which it cannot store to.
bool wants_storage(const Capabilities& device, const SinkCaps& caps,
                   const PresentParams& present_params, Extent window) {
  if (!device.is_software) return false;
  // The swapchain's format is not known yet, but all formats of one depth get the same writer.
  const Format* format = find_format(caps.video.format().depth() > 8 ? "BGR10A2_LE" : "BGRx");
  const auto plan = plan_conversion(
      caps.video.frame_info(caps.in_images),
      {.format = format, .extent = window, .pixel_aspect = present_params.display_aspect},
      present_params.params.unadjusted());
  return plan &&
         choose_writer(device.quirks, *plan, {0, 0, caps.video.extent},
                       caps.video.field_of(nullptr), {.images = true, .storage_image = true})
             .needs.storage_image;
}

}  // namespace

Presenter::Presenter(PadContext pad_context, Window& window)
    : context_(std::move(pad_context)),
      window_(window),
      has_hdr_spaces_(gst_vulkan_instance_is_extension_enabled(
                          context_.device->device->instance,
                          VK_EXT_SWAPCHAIN_COLOR_SPACE_EXTENSION_NAME) == TRUE),
      output_(context_.device->queue,
              screen_of(window, context_.device->device->instance->instance)) {}

bool Presenter::wants_hdr(const VideoCaps& video, const PresentParams& present_params) const {
  return is_hdr(video) && has_hdr_spaces_ &&
         (present_params.hdr == HdrMode::Always ||
          (present_params.hdr == HdrMode::Auto && window_.may_show_hdr()));
}

std::string Presenter::describe_dynamic_range(const VideoCaps& video,
                                              const PresentParams& present_params,
                                              bool is_hdr10) const {
  if (is_hdr10) return "HDR10";
  if (!is_hdr(video)) return "SDR";
  const std::string tone_mapped = "tone mapped to SDR, because ";
  if (present_params.hdr == HdrMode::Never) return tone_mapped + "of hdr=never";
  if (!has_hdr_spaces_)
    return tone_mapped + "the Vulkan instance lacks VK_EXT_swapchain_colorspace";
  return tone_mapped + (wants_hdr(video, present_params)
                            ? "the driver offers no HDR10 for this window"
                            : "the monitor is not showing HDR");
}

void Presenter::plan(const PlanKey& key) {
  const SinkCaps& caps = *key.caps;
  if (!input_pad_ || plan_key_.caps->in_images != caps.in_images)
    input_pad_ = (caps.in_images ? make_image_input_pad : make_memory_input_pad)(context_);
  const PlanKey before = std::exchange(plan_key_, key);
  const RenderTargetInfo& render_target = key.render_target;
  if (before.caps != key.caps || before.render_target != render_target ||
      before.present_params.hdr != key.present_params.hdr) {
    log_info(context_.element,
             text("the swapchain is {} {}x{}, and frames are {}", render_target.format->name(),
                  render_target.extent.width, render_target.extent.height,
                  describe_dynamic_range(caps.video, key.present_params, render_target.hdr10)));
  }
  auto negotiated =
      plan_sink_conversion(caps.video, caps.in_images, {key.cropped, key.present_params.params},
                           key.render_target, key.present_params.allow);
  negotiated_.reset();
  if (!negotiated) {
    GST_CAT_WARNING_OBJECT(gst_vkdmabuf_sink_debug, context_.element, "nothing is shown: %s",
                           negotiated.failure().reason.c_str());
    return;
  }
  negotiated_ = std::make_unique<NegotiatedCaps>(std::move(*negotiated));
  GST_CAT_LOG_OBJECT(gst_vkdmabuf_sink_debug, context_.element, "conversion: %s",
                     describe(negotiated_->conversion).c_str());
  input_pad_->configure(*negotiated_);
}

Result<std::optional<Presenter::Shown>> Presenter::try_to_show(const SinkFrame& frame,
                                                               const PresentParams& present_params,
                                                               bool repeats) {
  const VideoCaps& video = frame.caps->video;
  if (frame.caps != plan_key_.caps) output_.describe_hdr(frame.caps->hdr);
  const Extent size = window_.size();
  const auto swapchain = output_.prepare(
      {size,
       {video.format().depth() > 8, wants_hdr(video, present_params)},
       wants_storage(context_.device->queue->caps(), *frame.caps, present_params, size)},
      *context_.interrupt);
  if (!swapchain) return swapchain.failure().within("Cannot show a frame");
  if (*swapchain == nullptr) return std::optional<Shown>();

  const SurfaceChoice& choice = (*swapchain)->choice();
  PlanKey key{
      frame.caps,
      cropped_extent(frame.buffer.get(), video),
      present_params,
      {choice.format, (*swapchain)->extent(), present_params.display_aspect, choice.is_hdr10()}};
  if (frame.has_true_alpha) key.present_params.params.blend = BlendMode::Over;
  const bool has_new_plan = key != plan_key_;
  if (has_new_plan) plan(key);
  if (!negotiated_) return std::optional<Shown>();

  std::optional<HeldField> held = frame.held;
  auto input =
      held ? Result<InputBuffer>(held->description) : input_pad_->read(frame.buffer.get(), video);
  if (!input) return input.failure();
  auto overlays = overlays_.read(frame.buffer.get(), negotiated_->conversion, frame.field);
  if (!overlays) return overlays.failure();
  input->field = frame.field;
  input->repeats = repeats;
  if (held) held->description.repeats = repeats;
  const ConversionPlan& conversion = negotiated_->conversion;
  auto output_frame = held ? stream_.process(*held, conversion, *context_.interrupt, *overlays)
                           : stream_.process(input_pad_->input(), *input, conversion,
                                             *context_.interrupt, *overlays);
  if (!output_frame) return output_frame.failure();
  // Any window can be resized. This comes after the frame, so that it does not delay the first one.
  if (auto prepared = has_new_plan ? stream_.prepare_for_motion() : Status(); !prepared)
    return prepared.failure().within("Cannot show a frame");
  // The swapchain must be the last to hold its image.
  output_frame->gpu_frame.reset();
  return std::optional(Shown{std::move(*input), std::move(*output_frame), negotiated_->conversion});
}

Result<std::optional<Presenter::Shown>> Presenter::show(const SinkFrame& frame,
                                                        const PresentParams& present_params,
                                                        bool repeats) {
  auto shown = try_to_show(frame, present_params, repeats);
  // If the swapchain went out of date, draw again. While paused, no other frame would fill the new
  // one.
  return shown && *shown && output_.missed() ? try_to_show(frame, present_params, true)
                                             : std::move(shown);
}

Status Presenter::drain() {
  if (input_pad_) input_pad_->input().clear();
  return stream_.drain(*context_.interrupt);
}

}  // namespace vkdmabuf
