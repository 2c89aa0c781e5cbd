// Maps input caps to output caps and back, and chooses an output. The elements, the C API and the
// tool all negotiate here.
#pragma once

#include "caps/caps_map.hpp"
#include "caps/choice.hpp"
#include "caps/deinterlacing.hpp"

namespace vkdmabuf {

enum class TransformKind : uint8_t {
  Upload,    ///< Dmabufs or system memory to Vulkan images.
  Download,  ///< Vulkan images to dmabufs.
  Convert,   ///< Dmabufs or system memory to dmabufs.
};

/// What decides which caps are possible, apart from the device.
struct CapsConstraints {
  TransformKind kind = TransformKind::Upload;
  Copy allow = Copy::Cpu;
  /// How the planes of output images may be arranged.
  bool takes_separate = true;
  bool takes_combined = false;
  PeerLimits producer;
  PeerLimits consumer;

  [[nodiscard]] bool reads_images() const { return kind == TransformKind::Download; }
  [[nodiscard]] bool writes_images() const { return kind == TransformKind::Upload; }
  bool operator==(const CapsConstraints&) const = default;
};

/// The crop and the properties, which can change from one frame to the next.
struct TransformParams {
  /// The size of the crop, if that differs from the size in the caps.
  std::optional<Extent> cropped;
  RenderParams params;
  bool exact = false;  ///< Leave out the caps that need scaling or deinterlacing.

  /// Leave out the caps that only frames which pass through can have.
  bool must_draw = false;
  /// A controller drives the zoom. Frames then take a pass even while nothing is cut from them, so
  /// that the zoom begins with no import and no compilation.
  bool follows_controller = false;
  /// The input may have the overlay feature although the output has not, because we draw overlays.
  bool draws_overlays = false;
  /// Negotiation itself ignores the mode. It must be given caps from override_interlacing().
  Deinterlacing deinterlacing{};

  /// Whether frames must be read and written, even between equal caps.
  [[nodiscard]] bool needs_pass() const {
    return must_draw || follows_controller || params.direction != Direction::Identity ||
           params.is_adjusted();
  }
  bool operator==(const TransformParams&) const = default;
};

/// What decides among the possible caps, for one input.
struct FixateHints {
  TransformParams transform_params;
  ExportHints export_hints;
  bool only_sdr = false;  ///< The consumer shows only SDR, although its caps take anything.
  AssumedColorimetry assumed_colorimetry = AssumedColorimetry::AsLabelled;
  /// Whether the output should keep the input's overlay feature where it could also drop it.
  bool keeps_overlay_feature = false;
};

struct NegotiatedCaps {
  VideoCaps input;
  VideoCaps output;
  CapsPtr output_caps;
  ConversionPlan conversion;
  UploadConfig upload_config;  ///< For a MemoryInput and an ImageOutput.
  /// Whether the output has the format and colour of an earlier one, in place of the cheapest.
  bool keeps_earlier_output = false;
  std::optional<Reason> why_buffer{};  ///< See Consumer::why_buffer.

  /// Whether two fields become one progressive frame, and not a frame each.
  [[nodiscard]] bool drops_second_fields() const {
    return input.interlace_mode != InterlaceMode::Progressive &&
           output.interlace_mode == InterlaceMode::Progressive && input.info.fps_n != 0 &&
           gst_util_fraction_compare(input.info.fps_n, input.info.fps_d, output.info.fps_n,
                                     output.info.fps_d) == 0;
  }
};

/// A Negotiation is immutable, and is made once for a device and its constraints.
class Negotiation {
 public:
  Negotiation(DevicePtr device, const CapsConstraints& constraints);

  [[nodiscard]] const CapsConstraints& constraints() const { return constraints_; }
  /// Both list the cheapest caps first. Caps that need scaling come after all that do not.
  [[nodiscard]] CapsPtr outputs_for(const GstCaps* inputs,
                                    const TransformParams& transform_params = {}) const;
  [[nodiscard]] CapsPtr inputs_for(const GstCaps* outputs,
                                   const TransformParams& transform_params = {}) const;
  /// Whether a pass can make frames of `output` from frames of `input`. If not, these fixed caps
  /// suit only frames that pass through.
  [[nodiscard]] bool can_draw(const GstCaps* input, const GstCaps* output) const;
  /// Fails with the reason if these fixed caps cannot work, whatever the consumer takes.
  [[nodiscard]] Status check_input(const VideoCaps& parsed, const GstCaps* input) const;

  /// Chooses the output that loses least and costs least, among those that `consumer` takes.
  [[nodiscard]] Result<NegotiatedCaps> negotiate(const GstCaps* input, const GstCaps* consumer,
                                                 const FixateHints& hints = {}) const;
  /// Like negotiate(), for `candidates` that are already known to be outputs for this input.
  [[nodiscard]] Result<NegotiatedCaps> choose(const VideoCaps& input, const GstCaps* candidates,
                                              const FixateHints& hints) const;
  /// Like choose(), for a running stream. If the input's size has changed and the output's has not,
  /// the output keeps its format and colour, because new caps can end a recording.
  [[nodiscard]] Result<NegotiatedCaps> choose_after(const NegotiatedCaps& earlier,
                                                    const VideoCaps& input,
                                                    const GstCaps* candidates,
                                                    const FixateHints& hints) const;
  /// Works out how frames of `input` become frames of the fixed `output_caps`.
  [[nodiscard]] Result<NegotiatedCaps> plan(const VideoCaps& input, CapsPtr output_caps,
                                            const TransformParams& transform_params) const;

 private:
  [[nodiscard]] UploadConfig upload_config(const Format* format = nullptr) const;
  [[nodiscard]] std::string why_unreadable(const VideoCaps& input) const;
  /// These map the formats, the kinds of memory and the colour, and leave the geometry as it is.
  [[nodiscard]] CapsPtr map_forwards(const GstCaps* inputs) const;
  [[nodiscard]] CapsPtr map_backwards(const GstCaps* outputs) const;
  /// Splits the candidates into groups of one geometry each. The geometry that changes the picture
  /// least comes first.
  [[nodiscard]] std::vector<CapsPtr> group_by_geometry(
      const VideoCaps& visible, const GstCaps* candidates,
      const TransformParams& transform_params) const;
  [[nodiscard]] Result<CapsPtr> choose_format(const VideoCaps& visible,
                                              const GstCaps* same_geometry,
                                              const FixateHints& hints,
                                              OutputRequirements requirements) const;
  [[nodiscard]] Result<NegotiatedCaps> choose_among(const VideoCaps& input,
                                                    const GstCaps* candidates,
                                                    const FixateHints& hints) const;
  [[nodiscard]] bool may_pass_through(const VideoCaps& input, const FixateHints& hints) const;

  DevicePtr device_;
  CapsConstraints constraints_;
  std::optional<CapsMap> reader_;  ///< Empty if the input is Vulkan images.
  std::optional<CapsMap> writer_;  ///< Empty if the output is Vulkan images.
};

/// Returns the size, format and colour of an earlier output, as fields for narrow_caps().
StructurePtr format_and_colour_of(const NegotiatedCaps& earlier);

/// Whether the size and the pixel aspect ratio of the output still suit the crop meta in
/// `transform_params`. `allowed` is the geometry_of() the consumer's caps.
bool keeps_output_geometry(const NegotiatedCaps& negotiated,
                           const TransformParams& transform_params, const GstCaps* allowed);

/// Names such frames for a message. Vulkan images get no modifier, because their caps do not say
/// how they are laid out.
std::string describe(const VideoCaps& caps, bool in_images);
/// Says for the log whether frames need a pass, and where that puts the picture.
std::string describe(const ConversionPlan& conversion);

}  // namespace vkdmabuf
