#include "compositor/output_choice.hpp"

#include <algorithm>

#include "caps/geometry_caps.hpp"
#include "caps/overlay_caps.hpp"

namespace vkdmabuf {
namespace {

const Format& format_of(const MixedStream& stream) { return stream.format->video.format(); }

/// Returns the highest rate of any stream. An interlaced one has a frame for each field.
Ratio fastest_rate(const MixRequest& request) {
  Ratio fastest{0, 1};
  for (const MixedStream& stream : request.streams) {
    const GstVideoInfo& info = stream.format->video.info;
    Ratio rate{info.fps_n, info.fps_d};
    if (rate.n <= 0 || rate.d <= 0) continue;
    if (stream.format->is_interlaced()) rate = field_rate(rate);
    if (gst_util_fraction_compare(rate.n, rate.d, fastest.n, fastest.d) > 0) fastest = rate;
  }
  return fastest.n > 0 ? fastest : Ratio{25, 1};
}

/// Returns the size, the rate and the pixel aspect ratio within `allowed` that suit the mix best.
StructurePtr fixate_canvas(const GstStructure* allowed, const MixRequest& request) {
  StructurePtr canvas(gst_structure_copy(allowed));
  gst_structure_remove_field(canvas.get(), "interlace-mode");
  const auto fixate_fraction = [&](const char* field, Ratio wanted) {
    if (!gst_structure_has_field(canvas.get(), field))
      gst_structure_set(canvas.get(), field, GST_TYPE_FRACTION, wanted.n, wanted.d, nullptr);
    gst_structure_fixate_field_nearest_fraction(canvas.get(), field, wanted.n, wanted.d);
    gst_structure_get_fraction(canvas.get(), field, &wanted.n, &wanted.d);
    return wanted;
  };
  const Ratio aspect = fixate_fraction(kAspect, {1, 1});
  fixate_fraction("framerate", fastest_rate(request));
  Extent size{1, 1};
  for (const MixedStream& stream : request.streams) {
    const Extent needed =
        output_size_for(stream.box, stream.shape, aspect.n > 0 ? aspect : Ratio{});
    size = {std::max(size.width, needed.width), std::max(size.height, needed.height)};
  }
  gst_structure_fixate_field_nearest_int(canvas.get(), "width", static_cast<int>(size.width));
  gst_structure_fixate_field_nearest_int(canvas.get(), "height", static_cast<int>(size.height));
  gst_structure_fixate(canvas.get());
  return canvas;
}

/// Returns the caps of an imaginary input that holds the whole mix, in the lead's format.
CapsPtr canvas_caps(const MixRequest& request, const GstStructure* canvas) {
  const MixedStream* lead = request.lead();
  CapsPtr caps =
      lead != nullptr
          ? as_plain_frames(lead->format->caps.get())
          : CapsPtr(gst_caps_new_simple("video/x-raw", "format", G_TYPE_STRING,
                                        request.needs_alpha() ? "RGBA" : "NV12", nullptr));
  GstStructure* structure = gst_caps_get_structure(caps.get(), 0);
  for (const char* field : {"width", "height", "framerate", kAspect})
    gst_structure_set_value(structure, field, gst_structure_get_value(canvas, field));
  if (lead == nullptr) return caps;
  // GStreamer's default colour depends on the size, which is no longer the lead's own.
  const GstVideoInfo& info = lead->format->video.info;
  if (const StringPtr name{gst_video_colorimetry_to_string(&info.colorimetry)})
    gst_structure_set(structure, "colorimetry", G_TYPE_STRING, name.get(), nullptr);
  if (const StringPtr name{gst_video_chroma_site_to_string(info.chroma_site)})
    gst_structure_set(structure, "chroma-site", G_TYPE_STRING, name.get(), nullptr);
  return caps;
}

/// Whether the output should have the very caps of `canvas` if the consumer takes those. That lets
/// a lone picture pass through, and gives a consumer that takes anything what `compositor` would.
bool prefers_own_caps(const MixRequest& request, const VideoCaps& canvas,
                      const FixateHints& hints) {
  if (canvas.kind == CapsKind::Plain && !pass_writes_bytes(canvas.drm_format)) return false;
  return request.streams.size() == 1 || !hints.export_hints.names_modifiers;
}

bool can_stay(const VideoCaps& earlier, const VideoCaps& canvas, const MixRequest& request) {
  const auto geometry = [](const VideoCaps& it) {
    return std::tuple(it.extent, it.info.fps_n, it.info.fps_d, it.info.par_n, it.info.par_d);
  };
  const Format& format = earlier.format();
  return geometry(earlier) == geometry(canvas) && (format.has_alpha() || !request.needs_alpha()) &&
         (format.model != ColorModel::Grey || canvas.format().model == ColorModel::Grey);
}

Result<NegotiatedCaps> choose_for_canvas(const Negotiation& negotiation, const MixRequest& request,
                                         const GstStructure* geometry, const GstCaps* consumer,
                                         FixateHints hints, const NegotiatedCaps* earlier) {
  const CapsPtr caps = canvas_caps(request, geometry);
  const auto canvas = parse_caps(caps.get());
  if (!canvas) return canvas.failure();
  if (canvas->info.fps_n <= 0)
    return fail(Fault::Unsupported, "downstream takes only a variable frame rate");
  TransformParams& params = hints.transform_params;
  params.must_draw = negotiation.constraints().allow != Copy::None;
  // A crop rules out passing through, so the output is then chosen as for any frame that is drawn.
  if (params.must_draw && !prefers_own_caps(request, *canvas, hints))
    params.cropped = canvas->extent;

  if (earlier != nullptr && can_stay(earlier->output, *canvas, request)) {
    const CapsPtr same = narrow_caps(consumer, format_and_colour_of(*earlier).get());
    if (auto kept = negotiation.negotiate(caps.get(), same.get(), hints)) {
      kept->keeps_earlier_output = true;
      return kept;
    }
  }
  return negotiation.negotiate(caps.get(), consumer, hints);
}

}  // namespace

bool MixRequest::needs_alpha() const {
  return std::ranges::any_of(streams, [&](const MixedStream& it) {
    if (!format_of(it).has_alpha()) return is_transparent && it.blend == BlendMode::Add;
    return is_transparent || it.blend == BlendMode::Source;
  });
}

const MixedStream* MixRequest::lead() const {
  const bool wants_alpha = needs_alpha();
  const auto rank = [&](const MixedStream& stream) {
    uint64_t pixels = 0;
    for (const MixedStream& other : streams) {
      if (&format_of(other) == &format_of(stream)) pixels += Rect{0, 0, other.shape.extent}.area();
    }
    return std::tuple(format_of(stream).model != ColorModel::Grey,
                      format_of(stream).has_alpha() == wants_alpha, pixels,
                      Rect{0, 0, stream.shape.extent}.area());
  };
  const auto best = std::ranges::max_element(streams, {}, rank);
  return best == streams.end() || (wants_alpha && !format_of(*best).has_alpha()) ? nullptr : &*best;
}

CapsPtr as_plain_frames(const GstCaps* caps) {
  CapsPtr frames = without_overlay_feature(caps);
  GstCapsFeatures* features = gst_caps_get_features(frames.get(), 0);
  gst_caps_features_remove(features, GST_CAPS_FEATURE_FORMAT_INTERLACED);
  if (gst_caps_features_get_size(features) == 0) gst_caps_set_features(frames.get(), 0, nullptr);
  GstStructure* structure = gst_caps_get_structure(frames.get(), 0);
  gst_structure_remove_field(structure, "field-order");
  gst_structure_set(structure, "interlace-mode", G_TYPE_STRING, "progressive", nullptr);
  return frames;
}

Result<NegotiatedCaps> choose_mix_output(const Negotiation& negotiation, const MixRequest& request,
                                         const GstCaps* consumer, const FixateHints& hints,
                                         const NegotiatedCaps* earlier) {
  const CapsPtr video(gst_caps_from_string("video/x-raw(ANY),width=[1,MAX],height=[1,MAX]"));
  const CapsPtr geometries =
      geometry_of(narrow_caps(consumer, gst_caps_get_structure(video.get(), 0)).get());
  std::optional<Failure> first_failure;
  for (guint i = 0; i < gst_caps_get_size(geometries.get()); ++i) {
    const StructurePtr canvas = fixate_canvas(gst_caps_get_structure(geometries.get(), i), request);
    auto chosen = choose_for_canvas(negotiation, request, canvas.get(), consumer, hints, earlier);
    if (chosen) return chosen;
    if (!first_failure) first_failure = chosen.failure();
  }
  return first_failure.value_or(fail(Fault::Unsupported, "downstream takes no raw video"));
}

}  // namespace vkdmabuf
