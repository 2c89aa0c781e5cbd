#include "caps/negotiation.hpp"

#include "caps/mismatch.hpp"

namespace vkdmabuf {
namespace {

/// `caps` with that size, or with any if there is none.
CapsPtr with_size(const GstCaps* caps, std::optional<Extent> size) {
  CapsPtr sized(gst_caps_copy(caps));
  for (guint i = 0; i < gst_caps_get_size(sized.get()); ++i) {
    GstStructure* structure = gst_caps_get_structure(sized.get(), i);
    gst_structure_remove_fields(structure, "width", "height", nullptr);
    if (!size) continue;
    gst_structure_set(structure, "width", G_TYPE_INT, static_cast<int>(size->width), "height",
                      G_TYPE_INT, static_cast<int>(size->height), nullptr);
  }
  return sized;
}

}  // namespace

std::string describe(const VideoCaps& caps, bool in_images) {
  if (!in_images) return nominal_layout(caps.pair, caps.extent).describe();
  return text("{} {}x{}", caps.format().gst_name, caps.extent.width, caps.extent.height);
}

Negotiation::Negotiation(DevicePtr device, const Terms& terms)
    : device_(std::move(device)),
      terms_(terms),
      map_(terms.reads_images() ? CapsMap::for_download(device_->caps, terms.allow, terms.consumer)
                                : CapsMap::for_upload(device_->caps, receiver(), terms.producer)) {}

Output Negotiation::receiver(const Format* format) const {
  return {.format = format,
          .takes_separate = terms_.takes_separate,
          .takes_combined = terms_.takes_combined,
          .allow = terms_.allow};
}

// Most consumers ignore crop metas, so a crop that changes the size changes the caps.
CapsPtr Negotiation::outputs_for(const GstCaps* inputs, std::optional<Extent> cropped) const {
  if (cropped) return outputs_for(with_size(inputs, cropped).get());
  return terms_.reads_images() ? map_.to_memory_caps(inputs) : map_.to_image_caps(inputs);
}

CapsPtr Negotiation::inputs_for(const GstCaps* outputs, std::optional<Extent> cropped) const {
  if (cropped) return inputs_for(with_size(outputs, {}).get());
  return terms_.reads_images() ? map_.to_image_caps(outputs) : map_.to_memory_caps(outputs);
}

std::string Negotiation::why_unreadable(const VideoCaps& input) const {
  if (terms_.reads_images())
    return text("the driver cannot export it with allow-copy={}", name_of(terms_.allow));
  if (terms_.producer.drops_metadata_planes && has_metadata_planes(device_->caps, input.pair))
    return "the modifier has metadata planes, which upstream does not pass on";
  const Format* format = terms_.allow == Copy::None ? &input.format() : find_format("RGBA");
  Refusals refusals;
  const auto way = best_way(
      plan_upload(device_->caps, nominal_layout(input.pair, input.extent), true, receiver(format)),
      refusals);
  return way ? "GStreamer has no format for its images" : way.failure().reason;
}

Status Negotiation::check_input(const VideoCaps& parsed, const GstCaps* input) const {
  if (!gst_caps_is_empty(outputs_for(input).get())) return {};
  return Failure{Fault::Unsupported, why_unreadable(parsed)};
}

Result<Agreement> Negotiation::settle(const GstCaps* input, const GstCaps* consumer,
                                      const Occasion& occasion) const {
  const auto parsed = parse_caps(input);
  if (!parsed) return parsed.failure();
  const CapsPtr ours = outputs_for(input, occasion.cropped);
  if (gst_caps_is_empty(ours.get())) return Failure{Fault::Unsupported, why_unreadable(*parsed)};
  const CapsPtr both(gst_caps_intersect_full(ours.get(), const_cast<GstCaps*>(consumer),
                                             GST_CAPS_INTERSECT_FIRST));
  if (gst_caps_is_empty(both.get())) return explain_mismatch(ours.get(), consumer, terms_.allow);
  return choose(*parsed, both.get(), occasion);
}

Result<Agreement> Negotiation::choose(const VideoCaps& input, const GstCaps* candidates,
                                      const Occasion& occasion) const {
  VideoCaps visible = input;
  visible.extent = occasion.cropped.value_or(input.extent);
  auto chosen =
      terms_.writes_images()
          ? choose_image_caps(device_->caps, visible, receiver(), candidates)
          : choose_memory_caps(device_, visible, terms_.allow, occasion.wishes, candidates);
  if (!chosen) return chosen.failure();
  return agree(input, visible, std::move(*chosen));
}

Result<Agreement> Negotiation::agree(const VideoCaps& input, const VideoCaps& visible,
                                     CapsPtr output_caps) const {
  const auto output = parse_caps(output_caps.get());
  if (!output) return output.failure();
  auto treatment =
      plan_treatment(visible.side(terms_.reads_images()), output->side(terms_.writes_images()));
  if (!treatment) return treatment.failure();
  Output wanted = receiver(&output->format());
  wanted.extent = output->extent;
  wanted.why_not_direct = treatment->why_pass;
  return Agreement{input, *output, std::move(output_caps), std::move(*treatment),
                   std::move(wanted)};
}

}  // namespace vkdmabuf
