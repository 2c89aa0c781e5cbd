#include "caps/negotiation.hpp"

#include <cmath>

#include "caps/colour_caps.hpp"
#include "caps/fixation.hpp"
#include "caps/geometry_caps.hpp"
#include "caps/mismatch.hpp"
#include "caps/overlay_caps.hpp"

namespace vkdmabuf {
namespace {

void append(const CapsPtr& caps, CapsPtr more) { gst_caps_append(caps.get(), more.release()); }

Extent extent_in(const GstCaps* caps) {
  int width = 0;
  int height = 0;
  gst_structure_get(gst_caps_get_structure(caps, 0), "width", G_TYPE_INT, &width, "height",
                    G_TYPE_INT, &height, nullptr);
  return {static_cast<uint32_t>(width), static_cast<uint32_t>(height)};
}

bool is_interlaced(const GstCaps* caps) {
  const auto modes = strings_of(gst_caps_get_structure(caps, 0), "interlace-mode");
  return modes.size() == 1 && modes[0] != "progressive";
}

/// Whether a picture has the output's display aspect ratio, apart from the rounding of its size to
/// even numbers.
bool has_shape_of(const VideoCaps& output, Extent size, Ratio aspect) {
  const auto shape = [](Extent extent, double n, double d) {
    return extent.width * n / (extent.height * d);
  };
  const double ratio =
      shape(size, aspect.n, aspect.d) / shape(output.extent, output.info.par_n, output.info.par_d);
  return std::abs(ratio - 1) <= (2.0 / size.width) + (2.0 / size.height);
}

/// Returns the caps with this format, or with any format if it is null, and with no colour fields.
CapsPtr with_format(const GstCaps* caps, const char* format) {
  CapsPtr merged(gst_caps_new_empty());
  for (guint i = 0; i < gst_caps_get_size(caps); ++i) {
    GstStructure* structure = gst_structure_copy(gst_caps_get_structure(caps, i));
    remove_colour(structure);
    gst_structure_remove_field(structure, "format");
    if (format != nullptr) gst_structure_set(structure, "format", G_TYPE_STRING, format, nullptr);
    merged.reset(gst_caps_merge_structure_full(
        merged.release(), structure, gst_caps_features_copy(gst_caps_get_features(caps, i))));
  }
  return merged;
}

/// Returns the caps whose frames vkdmabufconvert can pass through, whether or not the device
/// supports their format.
CapsPtr passthrough_caps(const GstCaps* caps, bool keeps_colour) {
  static const GstCaps* const kKnown = [] {
    GstCaps* known = memory_template_caps(true).release();
    GST_MINI_OBJECT_FLAG_SET(known, GST_MINI_OBJECT_FLAG_MAY_BE_LEAKED);
    return known;
  }();
  CapsPtr both(gst_caps_make_writable(gst_caps_intersect_full(
      const_cast<GstCaps*>(caps), const_cast<GstCaps*>(kKnown), GST_CAPS_INTERSECT_FIRST)));
  for (guint i = 0; !keeps_colour && i < gst_caps_get_size(both.get()); ++i)
    remove_colour(gst_caps_get_structure(both.get(), i));
  return both;
}

}  // namespace

std::string describe(const VideoCaps& caps, bool in_images) {
  if (!in_images) return nominal_layout(caps.drm_format, caps.extent).describe();
  return text("{} {}x{}", caps.format().gst_name, caps.extent.width, caps.extent.height);
}

std::string describe(const ConversionPlan& conversion) {
  if (!conversion.why_pass) return "none";
  const auto& [source, direction, picture, target, unclipped, zoom_corner] = conversion.placement;
  const auto [left, top] = zoom_corner.value_or(Extent{});
  return text(
      "a pass from {}x{}{} to {}x{} at {},{} of {}x{}, with video-direction {}{}, because {}",
      source.width, source.height, zoom_corner ? text(" at {},{}", left, top) : "",
      picture.extent.width, picture.extent.height, picture.x, picture.y, target.width,
      target.height, static_cast<int>(direction),
      conversion.color_space_change ? " and another colour space" : "", *conversion.why_pass);
}

StructurePtr format_and_colour_of(const NegotiatedCaps& earlier) {
  StructurePtr kept(gst_structure_new_empty("video/x-raw"));
  const GstStructure* before = gst_caps_get_structure(earlier.output_caps.get(), 0);
  for (const char* field :
       {"width", "height", "format", "drm-format", "colorimetry", "chroma-site"}) {
    if (const GValue* value = gst_structure_get_value(before, field))
      gst_structure_set_value(kept.get(), field, value);
  }
  return kept;
}

bool keeps_output_geometry(const NegotiatedCaps& negotiated,
                           const TransformParams& transform_params, const GstCaps* allowed) {
  const VideoCaps& input = negotiated.input;
  const Direction direction = transform_params.params.direction;
  const Extent size = turned(transform_params.cropped.value_or(input.extent), direction);
  const Ratio input_aspect = turned(Ratio{input.info.par_n, input.info.par_d}, direction);
  for (guint i = 0; i < gst_caps_get_size(allowed); ++i) {
    const CapsPtr one(gst_caps_copy_nth(allowed, i));
    if (extent_in(one.get()) != negotiated.output.extent) return false;
    // Otherwise a zoom would give each frame a slightly different pixel aspect ratio.
    if (has_shape_of(negotiated.output, size, input_aspect)) continue;
    const StructurePtr fixed =
        fixate_geometry(gst_caps_get_structure(one.get(), 0), size, input_aspect);
    Ratio aspect;
    gst_structure_get_fraction(fixed.get(), kAspect, &aspect.n, &aspect.d);
    if (aspect != Ratio{negotiated.output.info.par_n, negotiated.output.info.par_d}) return false;
  }
  return gst_caps_get_size(allowed) != 0;
}

Negotiation::Negotiation(DevicePtr device, const CapsConstraints& constraints)
    : device_(std::move(device)), constraints_(constraints) {
  const Capabilities& caps = device_->caps;
  if (!constraints.reads_images())
    reader_ = CapsMap::for_upload(caps, upload_config(), constraints.producer);
  if (!constraints.writes_images())
    writer_ = CapsMap::for_download(caps, constraints.allow, constraints.consumer);
}

UploadConfig Negotiation::upload_config(const Format* format) const {
  return {.format = format,
          .takes_separate = constraints_.takes_separate,
          .takes_combined = constraints_.takes_combined,
          .allow = constraints_.allow};
}

// vkdmabufconvert chains the upload's map and the download's map, although it never makes the
// images between them. Whatever can be read can be written in any format, so RGBA stands for all
// image formats.
CapsPtr Negotiation::map_forwards(const GstCaps* inputs) const {
  if (!reader_) return writer_->to_memory_caps(inputs);
  CapsPtr images = reader_->to_image_caps(inputs);
  if (!writer_) return images;
  if (constraints_.allow != Copy::None) images = with_format(images.get(), "RGBA");
  return writer_->to_memory_caps(images.get());
}

CapsPtr Negotiation::map_backwards(const GstCaps* outputs) const {
  if (!writer_) return reader_->to_memory_caps(outputs);
  CapsPtr images = writer_->to_image_caps(outputs);
  if (!reader_) return images;
  if (constraints_.allow != Copy::None) images = with_format(images.get(), nullptr);
  return reader_->to_memory_caps(images.get());
}

// Most consumers ignore crop metas, so a crop that changes the size changes the caps.
CapsPtr Negotiation::outputs_for(const GstCaps* inputs,
                                 const TransformParams& transform_params) const {
  if (transform_params.draws_overlays && names_overlays(inputs)) {
    TransformParams forwarding = transform_params;
    forwarding.draws_overlays = false;
    CapsPtr outputs = outputs_for(inputs, forwarding);
    forwarding.must_draw = true;
    append(outputs,
           outputs_for(without_overlay_feature(select_by_overlays(inputs, true).get()).get(),
                       forwarding));
    return outputs;
  }
  const CapsPtr same = rotate_caps(
      transform_params.cropped ? with_size(inputs, transform_params.cropped).get() : inputs,
      transform_params.params.direction);
  const bool may_pass =
      reader_ && writer_ && !transform_params.needs_pass() && !transform_params.cropped;
  CapsPtr outputs = may_pass ? passthrough_caps(same.get(), false) : CapsPtr(gst_caps_new_empty());
  append(outputs, map_forwards(same.get()));
  if (constraints_.allow == Copy::None) return outputs;
  append(outputs, map_forwards(without_size_limits(same.get()).get()));
  const CapsPtr frames = fields_as_frames(same.get());
  append(outputs, map_forwards(frames.get()));
  append(outputs, map_forwards(without_size_limits(frames.get()).get()));
  if (reader_ && writer_) {
    CapsPtr fields = without_field_feature(same.get());
    append(fields, without_size_limits(fields.get()));
    append(outputs, with_field_feature(map_forwards(fields.get()).get()));
  }
  return outputs;
}

CapsPtr Negotiation::inputs_for(const GstCaps* outputs,
                                const TransformParams& transform_params) const {
  CapsPtr same = rotate_caps(transform_params.cropped ? with_size(outputs, {}).get() : outputs,
                             transform_params.params.direction);
  const bool may_pass = reader_ && writer_ && !transform_params.needs_pass() &&
                        !gst_caps_is_any(outputs) && constraints_.producer == PeerLimits{};
  CapsPtr inputs = may_pass ? passthrough_caps(same.get(), true) : CapsPtr(gst_caps_new_empty());
  if (transform_params.draws_overlays) same = also_with_overlays(same.get());
  append(inputs, map_backwards(same.get()));
  if (constraints_.allow == Copy::None || transform_params.exact) return inputs;
  append(inputs, map_backwards(without_size_limits(same.get()).get()));
  append(inputs, map_backwards(frames_as_fields(same.get(), false).get()));
  if (!constraints_.reads_images())
    append(inputs,
           with_field_feature(map_backwards(frames_as_fields(same.get(), true).get()).get()));
  if (reader_ && writer_) {
    CapsPtr fields = without_field_feature(same.get());
    append(fields, without_size_limits(fields.get()));
    append(inputs, with_field_feature(map_backwards(fields.get()).get()));
  }
  return inputs;
}

bool Negotiation::can_draw(const GstCaps* input, const GstCaps* output) const {
  const CapsPtr drawn = outputs_for(input, {.must_draw = true, .draws_overlays = true});
  return gst_caps_can_intersect(drawn.get(), output) == TRUE;
}

std::string Negotiation::why_unreadable(const VideoCaps& input) const {
  if (constraints_.reads_images())
    return text("the driver cannot export it with allow-copy={}", name_of(constraints_.allow));
  if (constraints_.producer.drops_metadata_planes &&
      has_metadata_planes(device_->caps, input.drm_format))
    return "the modifier has metadata planes, which upstream does not pass on";
  const Format* format = constraints_.allow == Copy::None ? &input.format() : find_format("RGBA");
  Refusals refusals;
  const auto path =
      best_path(plan_upload(device_->caps, nominal_layout(input.drm_format, input.extent), true,
                            upload_config(format)),
                refusals);
  return path ? "GStreamer has no format for its images" : path.failure().reason;
}

Status Negotiation::check_input(const VideoCaps& parsed, const GstCaps* input) const {
  if (reader_ && writer_) return {};
  const bool alternates = parsed.interlace_mode == InterlaceMode::Alternate;
  if (alternates && constraints_.allow == Copy::None)
    return fail(Fault::Unsupported, "alternate fields need a pass, which allow-copy=none forbids");
  if (!gst_caps_is_empty(map_forwards(alternates ? fields_as_frames(input).get() : input).get()))
    return {};
  return Failure{Fault::Unsupported, why_unreadable(parsed)};
}

Result<NegotiatedCaps> Negotiation::negotiate(const GstCaps* input, const GstCaps* consumer,
                                              const FixateHints& hints) const {
  const auto parsed = parse_caps(input);
  if (!parsed) return parsed.failure();
  if (auto taken = check_input(*parsed, input); !taken) return taken.failure();
  const CapsPtr ours = outputs_for(input, hints.transform_params);
  const CapsPtr both(gst_caps_intersect_full(ours.get(), const_cast<GstCaps*>(consumer),
                                             GST_CAPS_INTERSECT_FIRST));
  if (gst_caps_is_empty(both.get()) && parsed->interlace_mode != InterlaceMode::Alternate &&
      gst_caps_is_empty(map_forwards(input).get()))
    return Failure{Fault::Unsupported, why_unreadable(*parsed)};
  if (gst_caps_is_empty(both.get()))
    return explain_mismatch(ours.get(), consumer, constraints_.allow);
  return choose(*parsed, both.get(), hints);
}

std::vector<CapsPtr> Negotiation::group_by_geometry(const VideoCaps& visible,
                                                    const GstCaps* candidates,
                                                    const TransformParams& transform_params) const {
  const Direction direction = transform_params.params.direction;
  const Extent size = turned(visible.extent, direction);
  const Ratio aspect = turned(Ratio{visible.info.par_n, visible.info.par_d}, direction);
  const StructurePtr same(gst_structure_new("video/x-raw", "width", G_TYPE_INT,
                                            static_cast<int>(size.width), "height", G_TYPE_INT,
                                            static_cast<int>(size.height), nullptr));
  if (visible.states_aspect)
    gst_structure_set(same.get(), "pixel-aspect-ratio", GST_TYPE_FRACTION, aspect.n, aspect.d,
                      nullptr);
  std::vector<CapsPtr> groups;
  const auto add_geometry = [&](const GstCaps* group) {
    if (gst_caps_is_empty(group)) return;
    groups.push_back(narrow_caps(group, same.get()));
    if (gst_caps_is_empty(groups.back().get())) {
      groups.back() =
          narrow_caps(group, fixate_geometry(gst_caps_get_structure(group, 0), size, aspect).get());
    }
  };
  if (visible.interlace_mode == InterlaceMode::Progressive) {
    add_geometry(candidates);
  } else {
    std::array modes{visible.info.interlace_mode, GST_VIDEO_INTERLACE_MODE_PROGRESSIVE};
    if (transform_params.deinterlacing.is_requested()) std::swap(modes[0], modes[1]);
    for (const auto mode : modes) {
      const StructurePtr interlace_mode(
          gst_structure_new("video/x-raw", "interlace-mode", G_TYPE_STRING,
                            gst_video_interlace_mode_to_string(mode), nullptr));
      const CapsPtr group = narrow_caps(candidates, interlace_mode.get());
      if (mode == GST_VIDEO_INTERLACE_MODE_PROGRESSIVE) {
        // A frame for each field keeps all the motion, whatever order downstream lists rates in.
        const auto [n, d] = field_rate({visible.info.fps_n, visible.info.fps_d});
        gst_structure_set(interlace_mode.get(), "framerate", GST_TYPE_FRACTION, n, d, nullptr);
        if (n != 0) add_geometry(narrow_caps(group.get(), interlace_mode.get()).get());
      }
      add_geometry(group.get());
    }
  }
  std::erase_if(
      groups, [](const CapsPtr& same_geometry) { return gst_caps_is_empty(same_geometry.get()); });
  return groups;
}

Result<CapsPtr> Negotiation::choose_format(const VideoCaps& visible, const GstCaps* same_geometry,
                                           const FixateHints& hints,
                                           OutputRequirements requirements) const {
  requirements.extent = extent_in(same_geometry);
  requirements.interlaced = is_interlaced(same_geometry);
  const bool moves = requirements.extent != visible.extent ||
                     hints.transform_params.params.direction != Direction::Identity;
  if (constraints_.writes_images()) {
    UploadConfig wanted = upload_config();
    wanted.extent = requirements.extent;
    if (moves && constraints_.allow != Copy::None) wanted.why_not_direct = "the picture must move";
    return choose_image_caps(device_->caps, visible, requirements, wanted, same_geometry);
  }
  ExportHints export_hints = hints.export_hints;
  if (reader_) {
    export_hints.writes_every_frame = constraints_.allow != Copy::None;
    if (requirements.extent.fits_in(
            export_limit(device_->caps, visible.drm_format, constraints_.allow)))
      export_hints.input_drm_format = visible.drm_format;
  }
  if (moves) export_hints.input_drm_format.reset();
  return choose_memory_caps(device_, visible, requirements, export_hints, same_geometry);
}

bool Negotiation::may_pass_through(const VideoCaps& input, const FixateHints& hints) const {
  const OutputRequirements same{.extent = input.extent,
                                .interlaced = input.interlace_mode != InterlaceMode::Progressive};
  if (hints.export_hints.needs_whole_chroma && !same.has_whole_chroma(input.format())) return false;
  return reader_ && writer_ && !hints.transform_params.cropped &&
         hints.transform_params.params.direction == Direction::Identity &&
         !(hints.export_hints.prefers_plain && input.kind != CapsKind::Plain) &&
         !((constraints_.producer.drops_metadata_planes ||
            constraints_.consumer.drops_metadata_planes) &&
           has_metadata_planes(device_->caps, input.drm_format));
}

Result<NegotiatedCaps> Negotiation::choose(const VideoCaps& input, const GstCaps* candidates,
                                           const FixateHints& hints) const {
  if (!names_overlays(candidates)) return choose_among(input, candidates, hints);
  const bool keeps = hints.keeps_overlay_feature;
  auto preferred = choose_among(input, select_by_overlays(candidates, keeps).get(), hints);
  if (preferred) return preferred;
  const CapsPtr others = select_by_overlays(candidates, !keeps);
  if (gst_caps_is_empty(others.get())) return preferred;
  return choose_among(input, others.get(), hints);
}

Result<NegotiatedCaps> Negotiation::choose_among(const VideoCaps& input, const GstCaps* candidates,
                                                 const FixateHints& hints) const {
  const RenderParams& params = hints.transform_params.params;
  VideoCaps visible = input;
  visible.extent = hints.transform_params.cropped.value_or(input.extent);
  const bool passes = constraints_.allow != Copy::None;
  const bool only_sdr = passes && hints.only_sdr;
  const AssumedColorimetry assumed_colorimetry =
      passes ? hints.assumed_colorimetry : AssumedColorimetry::AsLabelled;
  Failure failure = fail(Fault::Unsupported, "no size suits both sides");
  const std::vector<CapsPtr> groups =
      group_by_geometry(visible, candidates, hints.transform_params);
  for (const CapsPtr& same_geometry : groups) {
    if (may_pass_through(input, hints)) {
      auto same =
          choose_same_caps(input, {input.extent, Copy::None, only_sdr, false, assumed_colorimetry},
                           same_geometry.get());
      // The adjustments can change with any frame, so they must not decide the caps.
      auto negotiated =
          same ? plan(input, std::move(*same), {.params = params.unadjusted()}) : same.failure();
      if (negotiated && !negotiated->conversion.why_pass)
        return plan(input, std::move(negotiated->output_caps), hints.transform_params);
    }
    // Few elements work on alternate fields. If a pass is needed, it makes frames where it may.
    if (input.interlace_mode == InterlaceMode::Alternate && &same_geometry != &groups.back() &&
        is_interlaced(same_geometry.get()))
      continue;
    // Any format that keeps the colour space is better than one that does not.
    for (const bool may_change_color_space : {false, passes}) {
      auto chosen = choose_format(
          visible, same_geometry.get(), hints,
          {{}, constraints_.allow, only_sdr, may_change_color_space, assumed_colorimetry});
      if (chosen) return plan(input, std::move(*chosen), hints.transform_params);
      failure = chosen.failure();
    }
  }
  return failure;
}

Result<NegotiatedCaps> Negotiation::choose_after(const NegotiatedCaps& earlier,
                                                 const VideoCaps& input, const GstCaps* candidates,
                                                 const FixateHints& hints) const {
  auto cheapest = choose(input, candidates, hints);
  const bool resized = input.extent != earlier.input.extent;
  // A later renegotiation, such as for a new `method`, must not undo the decision to keep the
  // output.
  const bool still_kept =
      earlier.keeps_earlier_output && input.color_repr == earlier.input.color_repr;
  const auto [color_space, earlier_color_space] = color_spaces_of(input, earlier.input);
  // Another kind of picture can need another output. For example, a grey output must not be kept
  // for an input in colour.
  const auto kind_of = [](const VideoCaps& caps) {
    return std::tuple(caps.format().model, caps.format().has_alpha(), caps.interlace_mode);
  };
  const bool same_kind = kind_of(input) == kind_of(earlier.input);
  if (!cheapest || !same_kind || !(resized || still_kept) ||
      cheapest->output.extent != earlier.output.extent ||
      why_color_space_changes(color_space, earlier_color_space)) {
    return cheapest;
  }
  const StructurePtr kept = format_and_colour_of(earlier);
  if (!gst_caps_is_empty(narrow_caps(cheapest->output_caps.get(), kept.get()).get()))
    return cheapest;
  auto same = choose(input, narrow_caps(candidates, kept.get()).get(), hints);
  if (!same) return cheapest;
  same->keeps_earlier_output = true;
  return same;
}

Result<NegotiatedCaps> Negotiation::plan(const VideoCaps& input, CapsPtr output_caps,
                                         const TransformParams& transform_params) const {
  const RenderParams& params = transform_params.params;
  const auto output = parse_caps(output_caps.get());
  if (!output) return output.failure();
  FrameInfo from = input.frame_info(constraints_.reads_images());
  from.extent = transform_params.cropped.value_or(input.extent);
  FrameInfo to = output->frame_info(constraints_.writes_images());
  std::tie(from.color_space, to.color_space) = color_spaces_of(input, *output);
  // If the input states no pixel aspect ratio and is not scaled, we assume that it has the
  // output's.
  if (!input.states_aspect && turned(from.extent, params.direction) == to.extent)
    from.pixel_aspect = turned(to.pixel_aspect, params.direction);
  if (from.interlace_mode == InterlaceMode::Progressive) to.interlace_mode = from.interlace_mode;
  auto conversion = plan_conversion(from, to, params);
  if (!conversion) return conversion.failure();
  if (!conversion->why_pass && transform_params.follows_controller)
    conversion->why_pass = "a controller may zoom into any frame";
  if (constraints_.allow == Copy::None && conversion->why_pass)
    return fail(Fault::Unsupported, "{}, which allow-copy=none forbids", *conversion->why_pass);
  UploadConfig wanted = upload_config(&output->format());
  wanted.extent = output->extent;
  wanted.makes_images = constraints_.writes_images();
  wanted.why_not_direct = conversion->why_pass;
  return NegotiatedCaps{input, *output, std::move(output_caps), std::move(*conversion),
                        std::move(wanted)};
}

}  // namespace vkdmabuf
