// The choice of route: pure functions of what the frame is, what the device can do and what the
// other side wants.
#pragma once

#include "drm/conversion.hpp"
#include "vk/device/capabilities.hpp"

namespace vkdmabuf {

/// What a route costs, cheapest first.
enum class Copy : uint8_t { None, Gpu, Cpu };

enum class Route : uint8_t {
  Direct,       ///< The dmabuf is the image.
  Passthrough,  ///< The frame leaves in the dmabuf that it came in.
  Image,        ///< One GPU pass, with the dmabuf as an image.
  Buffer,       ///< One GPU pass, with the dmabuf as plain bytes.
  Cpu,          ///< Through system memory.
};
inline constexpr size_t kRoutes = 5;

Copy cost_of(Route route);
std::string_view name_of(Route route);
std::string_view name_of(Copy copy);

/// One image per plane, or one multi-planar image. For a single plane both are the same.
enum class Planes : uint8_t { Separate, Combined };

/// One way to get at a frame's memory. `planes` and `use` matter only to images.
struct Way {
  Route route = Route::Cpu;
  Planes planes = Planes::Separate;
  Use use = Use::Show;
};

struct Candidate {
  Way way;
  std::string refusal;  ///< Empty when only trying can show whether the driver agrees.
};

/// Why the cheaper ways were not taken, each reason told once.
class Refusals {
 public:
  void add(Route route, std::string_view reason);
  /// As in "direct, image: the driver refuses the plane layout". `taken` is left out.
  [[nodiscard]] std::string summary(std::optional<Route> taken = {}) const;

 private:
  std::vector<std::pair<Route, std::string>> entries_;
};

/// What the receiver of uploaded frames wants.
struct Output {
  const Format* format = nullptr;
  bool takes_separate = true;
  bool takes_combined = false;
  std::string why_not_direct;  ///< Set when it must not get the producer's memory.
  Copy allow = Copy::Cpu;

  bool operator==(const Output&) const = default;
};

/// The ways to upload a frame, cheapest first. With a nominal layout only the formats are judged.
std::vector<Candidate> plan_upload(const Capabilities& caps, const FrameLayout& frame,
                                   bool in_dmabufs, const Output& output);
/// The first way that plan_upload() does not refuse, or why there is none.
Result<Way> best_way(std::span<const Candidate> plan, Refusals& refusals);
/// The format that a receiver who takes any would get.
const Format* natural_output(const Capabilities& caps, const FrameLayout& frame, Output receiver);
/// The best way to a receiver who takes any format and either arrangement.
Result<Way> cheapest_way(const Capabilities& caps, const FrameLayout& frame, Refusals& refusals);
/// The largest frame that some way of at most `output.allow` takes. Empty if none does.
Extent upload_limit(const Capabilities& caps, DrmFormat pair, const Output& output);
/// How images of our own are arranged for `output`, or why they cannot be made.
Result<Planes> own_image_planes(const Capabilities& caps, const Output& output, Extent extent);

/// The ways to write into a dmabuf that already exists, best first.
std::vector<Candidate> plan_target(const Capabilities& caps, const FrameLayout& frame);
/// Why `frame` cannot be imported as images for `use`. Empty if it may be tried.
std::string image_refusal(const Capabilities& caps, const FrameLayout& frame, Planes planes,
                          Use use);
/// The layout to hand the driver when `frame` is imported by `way`.
FrameLayout imported_layout(const FrameLayout& frame, const Way& way);

bool has_metadata_planes(const Capabilities& caps, DrmFormat pair);
/// Modifiers that the device or our own readers know for `format`, LINEAR first.
std::vector<uint64_t> known_modifiers(const Capabilities& caps, const Format& format);

/// The least demanding way to write an exported image with the pair, if the device exports it.
std::optional<Use> export_use(const Capabilities& caps, DrmFormat pair, Extent extent);
/// The largest frame that can be exported with at most `allow`. Empty if none can.
Extent export_limit(const Capabilities& caps, DrmFormat pair, Copy allow);

/// What is known of how a consumer meets the fence on a dmabuf.
enum class FenceReader : uint8_t {
  Driver,   ///< It leaves that to its GPU driver, as GL, VA and compositors do.
  Display,  ///< It hands the dmabuf to KMS.
  Itself,   ///< It polls the dmabuf.
};
enum class Allocator : uint8_t { Us, Consumer };

/// Whether a frame may leave with a fence, before the GPU has finished it.
bool fence_suffices(const Quirks& quirks, FenceReader reader, Allocator allocator);

}  // namespace vkdmabuf
