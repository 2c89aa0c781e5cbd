#include "api/importer_state.hpp"

#include <algorithm>

#include "buffer/allocation.hpp"
#include "buffer/buffer_reader.hpp"
#include "buffer/stats_structure.hpp"
#include "caps/overlay_caps.hpp"
#include "vk/memory/ycbcr.hpp"

namespace vkdmabuf {

Importer::Importer(QueuePtr queue, GstVkDmabufImages images, Copy allow)
    : queue_(std::move(queue)),
      negotiation_(queue_->device(), {.allow = allow,
                                      .takes_separate = images != GST_VKDMABUF_IMAGES_COMBINED,
                                      .takes_combined = images == GST_VKDMABUF_IMAGES_COMBINED}),
      config_{images} {}

Status Importer::set_output(const GstVkDmabufOutput& output) {
  const ImporterConfig config = ImporterConfig::of(config_.images, output);
  if (auto valid = config.check(); !valid) return valid.failure().within("Cannot make such frames");
  const std::scoped_lock lock(config_mutex_);
  if (!config.asks_the_same_as(std::exchange(config_, config))) input_caps_.reset();
  return {};
}

bool Importer::requests_overlays() const {
  return can_draw_overlays() && config_.adjustments.overlays == GST_VKDMABUF_OVERLAYS_REQUEST;
}

CapsPtr Importer::caps() const {
  const std::scoped_lock lock(config_mutex_);
  const CapsPtr caps = negotiation_.inputs_for(config_.formats().get());
  return requests_overlays() ? also_with_overlays(caps.get()) : CapsPtr(gst_caps_ref(caps.get()));
}

void Importer::propose_allocation(GstQuery* query, guint held) const {
  propose_upload_allocation(query, held);
  const std::scoped_lock lock(config_mutex_);
  if (requests_overlays())
    gst_query_add_allocation_meta(query, GST_VIDEO_OVERLAY_COMPOSITION_META_API_TYPE, nullptr);
}

StructurePtr Importer::stats() const {
  return to_structure(statistics_.report(), queue_->caps().device_name);
}

Failure Importer::refusal(const Failure& failure, const VideoCaps& input) const {
  return failure.within(text("Cannot import {} with allow-copy={}", describe(input, false),
                             name_of(negotiation_.constraints().allow)));
}

Status Importer::negotiate(const GstCaps* caps, GstBuffer* buffer) {
  if (input_caps_ && caps != nullptr && gst_caps_is_equal(caps, input_caps_.get()) &&
      cropped_extent(buffer, negotiated_.input) == params_.cropped) {
    return follow_adjustments();
  }
  input_caps_.reset();
  copied_.clear();
  const CapsPtr taken_as =
      caps != nullptr
          ? override_interlacing(without_overlay_feature(caps).get(), config_.deinterlace_mode())
          : nullptr;
  const auto input = parse_caps(taken_as.get());
  if (!input) return input.failure();
  FixateHints hints = config_.hints(cropped_extent(buffer, *input));
  RenderParams& params = hints.transform_params.params;
  params.moves = params.crop != Margins{};
  auto settled = negotiation_.negotiate(taken_as.get(), config_.caps().get(), hints);
  if (settled && config_.output.light == GST_VKDMABUF_LIGHT_SDR) {
    // With allow-copy=none, negotiation passes the colour space through, so check it here.
    const auto why = why_color_space_changes(settled->conversion.target.color_space, {});
    if (why && negotiation_.constraints().allow == Copy::None)
      settled = fail(Fault::Unsupported, "SDR was asked for, and {}", *why);
  }
  if (!settled) return refusal(settled.failure(), *input);
  negotiated_ = std::move(*settled);
  negotiated_.upload_config.srgb_views = config_.output.srgb_views != FALSE;
  source_.configure(negotiated_.upload_config);
  target_.configure(negotiated_.upload_config);
  target_.require_layout(config_.output.layout);
  params_ = hints.transform_params;
  input_caps_.reset(gst_caps_copy(caps));
  return {};
}

Status Importer::follow_adjustments() {
  TransformParams wanted = config_.hints(params_.cropped).transform_params;
  // A zoom may return to 0 and leave it again at any frame.
  wanted.params.moves = params_.params.moves || wanted.params.crop != Margins{};
  if (wanted == params_) return {};
  auto next = negotiation_.plan(negotiated_.input,
                                CapsPtr(gst_caps_ref(negotiated_.output_caps.get())), wanted);
  if (!next) return refusal(next.failure(), negotiated_.input);
  negotiated_.conversion = std::move(next->conversion);
  params_ = wanted;
  // A pass can read a direct import, so that is kept. But neutral values must bring it back.
  UploadConfig& config = negotiated_.upload_config;
  if (config.why_not_direct && !negotiated_.conversion.why_pass && !wanted.params.moves) {
    config.why_not_direct.reset();
    source_.configure(config);
  }
  return {};
}

Result<HeldFrame> Importer::hold(GstBuffer* buffer) {
  const auto known =
      std::ranges::find(copied_, buffer, [](const Copied& it) { return it.buffer.get(); });
  if (known != copied_.end()) return known->held;
  const auto input = read_buffer(buffer, negotiated_.input);
  if (!input) return input.failure();
  auto held = keeper_.hold(source_, *input, negotiated_.conversion.whole_source(), Spare::Surely,
                           interrupt);
  if (!held) return held.failure().within("Cannot import " + input->layout().describe());
  if (!held->holds_producer()) copied_.push_back({BufferPtr(gst_buffer_ref(buffer)), *held});
  return held;
}

Result<HeldField> Importer::hold_field(GstBuffer* buffer, const Around& around, Field field,
                                       bool is_first) {
  const auto buffer_of = [&](GstSample* sample) {
    const GstCaps* caps = sample != nullptr ? gst_sample_get_caps(sample) : nullptr;
    return caps != nullptr && gst_caps_is_equal(caps, input_caps_.get())
               ? gst_sample_get_buffer(sample)
               : nullptr;
  };
  const std::array buffers{buffer, buffer_of(is_first ? around.previous : around.next),
                           buffer_of(is_first ? around.next : around.previous)};
  std::erase_if(
      copied_, [&](const Copied& it) { return std::ranges::count(buffers, it.buffer.get()) == 0; });
  std::array<HeldFrame, 3> frames;
  std::vector<HeldFrame*> present;
  for (size_t i = 0; i < buffers.size(); ++i) {
    if (buffers[i] == nullptr) continue;
    auto held = hold(buffers[i]);
    if (!held) return held.failure();
    frames[i] = std::move(*held);
    present.push_back(&frames[i]);
  }
  if (auto matched = keeper_.match(present, interrupt); !matched) return matched.failure();
  return HeldField::of(frames[0], field, buffers[1] != nullptr ? &frames[1] : nullptr,
                       buffers[2] != nullptr ? &frames[2] : nullptr);
}

Result<std::unique_ptr<GstVkDmabufFrame>> Importer::import(GstSample* sample,
                                                           const std::optional<Around>& around) {
  GstBuffer* buffer = gst_sample_get_buffer(sample);
  if (buffer == nullptr) return fail(Fault::BadInput, "the sample has no buffer");
  if (auto status = negotiate(gst_sample_get_caps(sample), buffer); !status)
    return status.failure();
  const ConversionPlan& conversion = negotiated_.conversion;
  const Fields fields(buffer, negotiated_.input, InterlaceMode::Progressive, false);
  const bool has_two_fields = fields.count() > 1 && fields.source(0) != fields.source(1);
  const GstVkDmabufField wanted = config_.output.field;
  const unsigned index = wanted == GST_VKDMABUF_FIELD_SECOND && has_two_fields ? 1 : 0;
  const Field field =
      wanted == GST_VKDMABUF_FIELD_BOTH ? negotiated_.input.field_of(buffer) : fields.source(index);
  const auto overlays =
      can_draw_overlays() && config_.adjustments.overlays != GST_VKDMABUF_OVERLAYS_IGNORE
          ? overlays_.read(buffer, conversion, field)
          : std::vector<Layer>();
  if (!overlays) return overlays.failure();

  const auto draw = [&]() -> Result<OutputFrame> {
    if (around && has_two_fields && field != Field::Both) {
      const auto held = hold_field(buffer, *around, field, index == 0);
      return held ? stream_.process(*held, conversion, interrupt, *overlays) : held.failure();
    }
    copied_.clear();
    auto input = read_buffer(buffer, negotiated_.input);
    if (!input) return input.failure();
    input->field = field;
    return stream_.process(source_, *input, conversion, interrupt, *overlays);
  };
  auto done = draw();
  if (!done) return blame_time_limit(done.failure(), interrupt);
  auto frame = std::make_unique<GstVkDmabufFrame>(std::move(done->reservation), negotiated_.output);
  const Ycbcr ycbcr =
      ycbcr_of(queue_->caps(), *frame->reservation->gpu_frame, negotiated_.output.color_repr);
  frame->info.has_two_fields = has_two_fields ? TRUE : FALSE;
  frame->info.ycbcr = ycbcr.conversion;
  frame->info.ycbcr_descriptors = ycbcr.descriptors;
  return frame;
}

}  // namespace vkdmabuf
