// From one side's caps to the other's. The elements, the C API and the tool all negotiate here.
#pragma once

#include "caps/caps_map.hpp"
#include "caps/choice.hpp"

namespace vkdmabuf {

enum class Pairing : uint8_t {
  Upload,    ///< Dmabufs or system memory to Vulkan images.
  Download,  ///< Vulkan images to dmabufs.
  Convert,   ///< Dmabufs or system memory to dmabufs.
};

/// What decides which caps are possible, apart from the device.
struct Terms {
  Pairing pairing = Pairing::Upload;
  Copy allow = Copy::Cpu;
  /// How the planes of output images may be arranged.
  bool takes_separate = true;
  bool takes_combined = false;
  Peer producer;
  Peer consumer;

  [[nodiscard]] bool reads_images() const { return pairing == Pairing::Download; }
  [[nodiscard]] bool writes_images() const { return pairing == Pairing::Upload; }
  bool operator==(const Terms&) const = default;
};

/// How the input's picture is taken, which can change from one frame to the next.
struct View {
  std::optional<Extent> cropped;  ///< Its size, where that is not the one in the caps.
  RenderParams params;
  bool exact = false;  ///< Leave out the caps that need scaling, or fields made into frames.
};

/// What decides among the possible caps, for one input.
struct Occasion {
  View view;
  ExportWishes wishes;
  bool only_sdr = false;  ///< The consumer shows nothing else, though its caps take anything.
  YuvReading reading = YuvReading::AsLabelled;
};

struct Agreement {
  VideoCaps input;
  VideoCaps output;
  CapsPtr output_caps;
  ConversionPlan conversion;
  Output receiver;  ///< For a MemorySource and an ImageTarget.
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
  Negotiation(DevicePtr device, const Terms& terms);

  [[nodiscard]] const Terms& terms() const { return terms_; }
  /// Both list the cheapest first, and what needs scaling after all that does not.
  [[nodiscard]] CapsPtr outputs_for(const GstCaps* inputs, const View& view = {}) const;
  [[nodiscard]] CapsPtr inputs_for(const GstCaps* outputs, const View& view = {}) const;
  /// Why these fixed caps cannot work, whatever the consumer takes.
  [[nodiscard]] Status check_input(const VideoCaps& parsed, const GstCaps* input) const;

  /// The output that loses least and costs least, of those that `consumer` takes.
  [[nodiscard]] Result<Agreement> settle(const GstCaps* input, const GstCaps* consumer,
                                         const Occasion& occasion = {}) const;
  /// The same, among `candidates` that are known to be outputs for the input.
  [[nodiscard]] Result<Agreement> choose(const VideoCaps& input, const GstCaps* candidates,
                                         const Occasion& occasion) const;
  /// The same in a running stream. If the input's size has changed and the output's has not, the
  /// output keeps its format and colour, because new caps can end a recording.
  [[nodiscard]] Result<Agreement> choose_after(const Agreement& earlier, const VideoCaps& input,
                                               const GstCaps* candidates,
                                               const Occasion& occasion) const;

 private:
  [[nodiscard]] Output receiver(const Format* format = nullptr) const;
  [[nodiscard]] std::string why_unreadable(const VideoCaps& input) const;
  /// Formats, kinds of memory and colour, with the geometry as it is.
  [[nodiscard]] CapsPtr map_forwards(const GstCaps* inputs) const;
  [[nodiscard]] CapsPtr map_backwards(const GstCaps* outputs) const;
  /// The candidates in groups of one geometry each, the one that changes least first.
  [[nodiscard]] std::vector<CapsPtr> shapes_for(const VideoCaps& visible, const GstCaps* candidates,
                                                Direction direction) const;
  [[nodiscard]] Result<CapsPtr> choose_format(const VideoCaps& visible, const GstCaps* shape,
                                              const Occasion& occasion, Goal goal) const;
  [[nodiscard]] bool may_stay(const VideoCaps& input, const Occasion& occasion) const;
  [[nodiscard]] Result<Agreement> agree(const VideoCaps& input, const VideoCaps& visible,
                                        CapsPtr output_caps, const RenderParams& params) const;

  DevicePtr device_;
  Terms terms_;
  std::optional<CapsMap> reader_;  ///< Unless the input is images.
  std::optional<CapsMap> writer_;  ///< Unless the output is.
};

/// As a message names such frames. The caps of Vulkan images do not say how those are laid out.
std::string describe(const VideoCaps& caps, bool in_images);

}  // namespace vkdmabuf
