// From one side's caps to the other's. The elements, the C API and the tool all negotiate here.
#pragma once

#include "caps/caps_map.hpp"
#include "caps/choice.hpp"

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

/// How the input's picture is taken, which can change from one frame to the next.
struct TransformParams {
  std::optional<Extent> cropped;  ///< Its size, where that is not the one in the caps.
  RenderParams params;
  bool exact = false;  ///< Leave out the caps that need scaling, or fields made into frames.
};

/// What decides among the possible caps, for one input.
struct FixateHints {
  TransformParams transform_params;
  ExportHints export_hints;
  bool only_sdr = false;  ///< The consumer shows nothing else, though its caps take anything.
  AssumedColorimetry assumed_colorimetry = AssumedColorimetry::AsLabelled;
};

struct NegotiatedCaps {
  VideoCaps input;
  VideoCaps output;
  CapsPtr output_caps;
  ConversionPlan conversion;
  UploadConfig upload_config;  ///< For a MemoryInput and an ImageOutput.
  /// Whether the output has the format and colour of an earlier one, in place of the cheapest.
  bool keeps_earlier_output = false;

  /// Whether two fields become one progressive frame, and not a frame each.
  [[nodiscard]] bool drops_second_fields() const {
    return input.interlace_mode != InterlaceMode::Progressive &&
           output.interlace_mode == InterlaceMode::Progressive && input.info.fps_n != 0 &&
           gst_util_fraction_compare(input.info.fps_n, input.info.fps_d, output.info.fps_n,
                                     output.info.fps_d) == 0;
  }
};

/// Immutable, and made once for a device and its terms.
class Negotiation {
 public:
  Negotiation(DevicePtr device, const CapsConstraints& constraints);

  [[nodiscard]] const CapsConstraints& constraints() const { return constraints_; }
  /// Both list the cheapest first, and what needs scaling after all that does not.
  [[nodiscard]] CapsPtr outputs_for(const GstCaps* inputs,
                                    const TransformParams& transform_params = {}) const;
  [[nodiscard]] CapsPtr inputs_for(const GstCaps* outputs,
                                   const TransformParams& transform_params = {}) const;
  /// Why these fixed caps cannot work, whatever the consumer takes.
  [[nodiscard]] Status check_input(const VideoCaps& parsed, const GstCaps* input) const;

  /// The output that loses least and costs least, of those that `consumer` takes.
  [[nodiscard]] Result<NegotiatedCaps> negotiate(const GstCaps* input, const GstCaps* consumer,
                                                 const FixateHints& hints = {}) const;
  /// The same, among `candidates` that are known to be outputs for the input.
  [[nodiscard]] Result<NegotiatedCaps> choose(const VideoCaps& input, const GstCaps* candidates,
                                              const FixateHints& hints) const;
  /// The same in a running stream. If the input's size has changed and the output's has not, the
  /// output keeps its format and colour, because new caps can end a recording.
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
  /// Formats, kinds of memory and colour, with the geometry as it is.
  [[nodiscard]] CapsPtr map_forwards(const GstCaps* inputs) const;
  [[nodiscard]] CapsPtr map_backwards(const GstCaps* outputs) const;
  /// The candidates in groups of one geometry each, the one that changes least first.
  [[nodiscard]] std::vector<CapsPtr> group_by_geometry(const VideoCaps& visible,
                                                       const GstCaps* candidates,
                                                       Direction direction) const;
  [[nodiscard]] Result<CapsPtr> choose_format(const VideoCaps& visible,
                                              const GstCaps* same_geometry,
                                              const FixateHints& hints,
                                              OutputRequirements requirements) const;
  [[nodiscard]] bool may_pass_through(const VideoCaps& input, const FixateHints& hints) const;

  DevicePtr device_;
  CapsConstraints constraints_;
  std::optional<CapsMap> reader_;  ///< Unless the input is images.
  std::optional<CapsMap> writer_;  ///< Unless the output is.
};

/// Whether negotiating again for the crop in `transform_params` would leave the size and the pixel
/// aspect ratio of the output as they are. `allowed` is the geometry_of() the consumer's caps.
bool keeps_output_geometry(const NegotiatedCaps& negotiated,
                           const TransformParams& transform_params, const GstCaps* allowed);

/// As a message names such frames. The caps of Vulkan images do not say how those are laid out.
std::string describe(const VideoCaps& caps, bool in_images);
/// Says for the log whether frames need a pass, and where that puts the picture.
std::string describe(const ConversionPlan& conversion);

}  // namespace vkdmabuf
