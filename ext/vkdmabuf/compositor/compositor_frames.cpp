// How vkdmabufcompositor makes one output frame.
#include <algorithm>
#include <ranges>

#include "compositor/compositor.hpp"
#include "video/visibility.hpp"

namespace vkdmabuf {
namespace {

/// A picture whose visible part has more pieces than this is not examined further.
constexpr size_t kMostPieces = 256;

/// Returns the grey that `compositor` writes as this 8-bit code, whatever the output's range. In
/// HDR such a code would be far too bright, so there it is taken for sRGB.
Rgba grey_of_code(double code, const FrameInfo& output) {
  double level = code / 255;
  if (is_hdr(output.color_space.transfer)) {
    if (const auto signal = graphics_to_signal({level, level, level}, output.color_space))
      level = (*signal)[1];
  } else if (output.color_repr.limited_range) {
    level = std::min((code - 16) / 219, 1.0);
  }
  return {level, level, level, 1};
}

Job job_for(const VideoCaps& output, Background background, std::span<const PadLayers> pictures) {
  Job job{.output = output_frame_info(output)};
  if (background == Background::Checker) job.background = grey_of_code(80, job.output);
  if (background == Background::White) job.background = grey_of_code(255, job.output);
  if (background == Background::Transparent) job.background = {};
  job.mix = Mix{background == Background::Checker ? grey_of_code(160, job.output) : job.background};
  for (const PadLayers& it : pictures)
    job.layers.insert(job.layers.end(), it.layers.begin(), it.layers.end());
  return job;
}

/// Returns a plan that draws nothing, but needs the same pipelines as the picture will when shown.
ConversionPlan for_rehearsal(ConversionPlan conversion) {
  RenderParams& params = conversion.params;
  if (conversion.placement.picture.is_empty() ||
      (params.alpha == 0 && params.blend == BlendMode::Source)) {
    params.destination = RectF::of({0, 0, turned(conversion.source.extent, params.direction)});
    params.clip = Rect{};
  }
  return conversion;
}

bool is_prepared(GstPad* pad, const PadFrame& frame) {
  return compositor_pad_of(pad).prepared_format.lock() == frame.source->format;
}

}  // namespace

Result<std::vector<Compositor::Picture>> Compositor::select_pictures(const VideoCaps& output) {
  std::vector<Picture> pictures;
  for (auto& it : sink_pads()) {
    CompositorPad& pad = compositor_pad_of(it.get());
    auto frame = pad.current_frame();
    if (!frame || frame->is_bad) continue;
    const PadBuffer& source = *frame->source;
    if (pad.negotiated_format.lock() != source.format) gst_pad_mark_reconfigure(srcpad_);
    // A camera with one buffer could never send the frame that replaces this one.
    if (is_live_ && frame->times_selected == 1 && source.stream->may_have_only_one_buffer()) {
      const Status copied =
          source.stream->release_producer(*frame, "the producer may have no other buffer");
      // A flush of this one pad must not stop the others.
      if (!copied && copied.failure().fault != Fault::Interrupted)
        return pad.named(copied.failure());
    }
    auto conversion = pad.plan(*source.format, source.extent, output, shared_settings());
    if (!conversion) return pad.named(conversion.failure());
    pad.adjustments.check_crop(element_, *conversion);
    pictures.push_back({std::move(it), std::move(frame), std::move(*conversion)});
  }
  return pictures;
}

void Compositor::mark_hidden(std::span<Picture> pictures) {
  std::vector<Rect> covers;
  for (Picture& picture : std::views::reverse(pictures)) {
    const Rect& rect = picture.conversion.placement.picture;
    picture.is_hidden =
        picture.conversion.params.alpha == 0 || uncovered_parts(rect, covers, kMostPieces).empty();
    if (!picture.is_hidden && picture.conversion.hides_what_is_below()) covers.push_back(rect);
  }
}

Status Compositor::hold_back_new_pads(std::vector<Picture>& pictures, const VideoCaps& output) {
  using enum CompositorPad::Joining;
  const auto state_of = [](const Picture& it) -> auto& {
    return compositor_pad_of(it.pad.get()).joining;
  };
  const auto advance = [&](CompositorPad::Joining from, CompositorPad::Joining to) {
    for (const Picture& it : pictures) {
      if (state_of(it) == from) state_of(it) = to;
    }
  };
  // Waiting for the compiler is harmless unless other pads are being shown by the clock.
  if (!is_live_ || allow_copy_ == Copy::None || std::ranges::count(pictures, Done, state_of) == 0) {
    for (const Picture& it : pictures) state_of(it) = Done;
    return {};
  }

  std::future<void>& compilation = streaming_->compilation;
  std::chrono::nanoseconds patience{0};
  if (!compilation.valid() && std::ranges::count(pictures, NotBegun, state_of) != 0) {
    mark_hidden(pictures);
    const auto layers = read_pictures(pictures);
    auto started =
        layers ? streaming_->stream.compile_ahead(job_for(output, background, *layers), *interrupt_)
               : layers.failure();
    if (!started) return started.failure();
    compilation = std::move(*started);
    advance(NotBegun, Compiling);
    // If the pad has the format of another, there may be nothing to compile. Then it need not miss
    // even this frame.
    patience = std::chrono::nanoseconds(gst_util_uint64_scale_int(GST_SECOND / 4, output.info.fps_d,
                                                                  std::max(output.info.fps_n, 1)));
  }
  if (!compilation.valid() || compilation.wait_for(patience) != std::future_status::timeout) {
    compilation = {};
    advance(Compiling, Done);
  }
  std::erase_if(pictures, [&](const Picture& it) {
    if (state_of(it) == Done) return false;
    GST_CAT_LEVEL_LOG(category_, patience.count() != 0 ? GST_LEVEL_INFO : GST_LEVEL_LOG,
                      it.pad.get(), "the picture is left out while its shaders are compiled");
    return true;
  });
  return {};
}

std::optional<Reason> Compositor::why_drawn(std::span<const Picture* const> visible) {
  if (visible.size() != 1) return text("passthrough: {} pictures are visible", visible.size());
  const PadBuffer& source = *visible[0]->frame->source;
  ConversionPlan conversion = visible[0]->conversion;
  if (background == Background::Transparent) {
    // Blending over nothing changes nothing.
    conversion.params.blend = BlendMode::Source;
    if (auto alone =
            plan_conversion(conversion.whole_source(), conversion.target, conversion.params))
      conversion = std::move(*alone);
  }
  if (conversion.why_pass) return "passthrough: " + *conversion.why_pass;
  if (!overlays_of(source.buffer.get()).empty()) return "passthrough: overlays must be drawn";
  if (!source.input) return "passthrough: the frame has left the producer's memory";
  const Output& output = streaming_->output_pad->output();
  if (output.passes_through(*source.input)) return {};
  return output.pass_reason(*source.input, conversion);
}

Result<std::vector<PadLayers>> Compositor::read_pictures(std::span<Picture> pictures) {
  std::vector<PadLayers> all;
  for (const Picture& picture : pictures) {
    CompositorPad& pad = compositor_pad_of(picture.pad.get());
    PadFrame& frame = *picture.frame;
    PadLayers& layers = all.emplace_back();
    // A hidden pad's first frame tells which pipelines it will need when it appears.
    if (picture.is_hidden && is_prepared(pad.pad, frame)) continue;
    auto read = frame.source->stream->layers_of(
        frame, picture.is_hidden ? for_rehearsal(picture.conversion) : picture.conversion,
        !picture.is_hidden);
    if (!read) {
      if (read.failure().fault == Fault::Interrupted) return read.failure();
      frame.is_bad = true;
      // make_frame() starts again without this frame, unless an error has been posted.
      return Failure{pad.drop_frame(element_, read.failure()) == GST_FLOW_OK ? Fault::BadInput
                                                                             : Fault::Reported};
    }
    layers = std::move(*read);
  }
  return all;
}

Result<BufferPtr> Compositor::pass_through(const Picture& shown, std::span<Picture> pictures,
                                           const VideoCaps& output) {
  // With a second pad or a controller, a transition will probably follow. It must not stutter.
  const bool may_change =
      allow_copy_ != Copy::None &&
      (pictures.size() > 1 || gst_object_has_active_control_bindings(GST_OBJECT(shown.pad.get())));
  const auto needs_rehearsal = [](const Picture& it) {
    return !is_prepared(it.pad.get(), *it.frame);
  };
  if (may_change && std::ranges::any_of(pictures, needs_rehearsal)) {
    const auto layers = read_pictures(pictures);
    const Status ready =
        layers ? streaming_->stream.rehearse(job_for(output, background, *layers), *interrupt_)
               : layers.failure();
    if (!ready) return ready.failure();
    for (const Picture& it : pictures)
      compositor_pad_of(it.pad.get()).prepared_format = it.frame->source->format;
  }
  const OutputFrame passed{.route = Route::Passthrough};
  statistics_.count_frame(passed.route, "");
  route_log_.note(element_, passed.route, "", false, [&] { return describe(output, false); });
  CompositorPad& pad = compositor_pad_of(shown.pad.get());
  pad.count_frame(element_, *shown.frame, passed.route, "");
  pad.has_passed_through = true;
  return streaming_->output_pad->wrap(shown.frame->source->input.value_or(InputBuffer{}), passed);
}

Result<BufferPtr> Compositor::draw(std::span<Picture> pictures, const Reason& why,
                                   const VideoCaps& output) {
  const std::string context = "Cannot mix into " + describe(output, false);
  if (allow_copy_ == Copy::None)
    return fail(Fault::Unsupported, "{}: {}; allow-copy=none forbids a copy", context, why);
  const auto layers = read_pictures(pictures);
  if (!layers) return layers.failure();

  // The element's reason has only that of the costliest input. Each pad tells its own.
  std::vector<InputFrame> inputs;
  InputFrame costliest;
  for (size_t i = 0; i < pictures.size(); ++i) {
    for (const InputFrame& input : (*layers)[i].inputs) {
      if (!pictures[i].is_hidden && input.route > costliest.route) {
        costliest.route = input.route;
        costliest.reason = input.reason.empty()
                               ? ""
                               : text("{}: {}", GST_PAD_NAME(pictures[i].pad.get()), input.reason);
      }
      inputs.push_back(input);
    }
  }
  auto frame =
      streaming_->stream.render(job_for(output, background, *layers), inputs, why, *interrupt_);
  if (!frame) return frame.failure().within(context);

  for (size_t i = 0; i < pictures.size(); ++i) {
    CompositorPad& pad = compositor_pad_of(pictures[i].pad.get());
    pad.prepared_format = pictures[i].frame->source->format;
    if (pictures[i].is_hidden) continue;
    const InputFrame& input = (*layers)[i].inputs[0];
    std::string reason = why;
    append_item(reason, input.reason, "; ");
    pad.count_frame(element_, *pictures[i].frame, input.route, reason);
  }
  const Route route = std::max(frame->route, costliest.route);
  std::string reason = frame->reason;
  append_item(reason, costliest.reason, "; ");
  statistics_.count_frame(route, reason);
  route_log_.note(element_, route, reason,
                  frame->route > costliest.route || frame->copy_out == CopyOut::ToSpareFds,
                  [&] { return describe(output, false); });
  return streaming_->output_pad->wrap({}, *frame);
}

Result<BufferPtr> Compositor::mix(std::vector<Picture>& pictures, const VideoCaps& output) {
  if (auto ready = hold_back_new_pads(pictures, output); !ready) return ready.failure();
  mark_hidden(pictures);
  std::vector<const Picture*> visible;
  for (const Picture& picture : pictures) {
    if (!picture.is_hidden) visible.push_back(&picture);
  }
  const auto why = why_drawn(visible);
  return why ? draw(pictures, *why, output) : pass_through(*visible[0], pictures, output);
}

Result<BufferPtr> Compositor::make_frame(const VideoCaps& output) {
  auto pictures = select_pictures(output);
  if (!pictures) return pictures.failure();
  auto made = mix(*pictures, output);
  // What a bad frame would have hidden is needed after all.
  if (!made && made.failure().fault == Fault::BadInput &&
      std::ranges::any_of(*pictures, [](const Picture& it) { return it.frame->is_bad; }))
    return make_frame(output);
  for (const Picture& picture : *pictures)
    compositor_pad_of(picture.pad.get()).note_visibility(*picture.frame, picture.is_hidden);
  return made;
}

GstFlowReturn Compositor::mix_frames() {
  const auto try_again = [&] {
    gst_pad_mark_reconfigure(srcpad_);
    return GST_AGGREGATOR_FLOW_NEED_DATA;
  };
  const auto& negotiated = streaming_->negotiated;
  if (!negotiated || !streaming_->is_configured) {
    const GstFlowReturn flow = try_again();
    return is_flushing(srcpad_) ? GST_FLOW_FLUSHING : flow;
  }
  const bool wanted_plain_caps = streaming_->output_pad->wants_plain_caps();
  auto made = make_frame(negotiated->output);
  if (made) {
    count_good_frame();
    streaming_->frame = std::move(*made);
    return GST_FLOW_OK;
  }
  if (!wanted_plain_caps && streaming_->output_pad->wants_plain_caps()) {
    GST_CAT_INFO_OBJECT(category_, element_, "trying plain caps: %s",
                        made.failure().reason.c_str());
    return try_again();
  }
  return try_dropping_frame(made.failure()) ? GST_FLOW_OK : post_failure(made.failure());
}

}  // namespace vkdmabuf
