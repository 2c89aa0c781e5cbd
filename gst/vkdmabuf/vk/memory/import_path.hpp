// The ways to get at a dmabuf's memory, and why a device refuses one.
#pragma once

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
struct ImportPath {
  Route route = Route::Cpu;
  Planes planes = Planes::Separate;
  Use use = Use::Show;
};

struct Candidate {
  ImportPath path;
  std::optional<Reason> refusal;  ///< Empty when only trying can show whether the driver agrees.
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

/// The first way that the plan does not refuse, or why there is none.
Result<ImportPath> best_path(std::span<const Candidate> plan, Refusals& refusals);

/// Why `frame` cannot be imported as images for `use`. Empty if it may be tried.
std::optional<Reason> image_refusal(const Capabilities& caps, const FrameLayout& frame,
                                    Planes planes, Use use);
/// The same for reading its bytes in a shader: from a buffer of ours, and from its own dmabufs.
std::optional<Reason> range_refusal(const Capabilities& caps, const FrameLayout& frame);
std::optional<Reason> buffer_refusal(const Capabilities& caps, const FrameLayout& frame);
/// The layout to hand the driver when `frame` is imported by `path`.
FrameLayout imported_layout(const FrameLayout& frame, const ImportPath& path);

bool has_metadata_planes(const Capabilities& caps, DrmFormat drm_format);
/// Modifiers that the device or our own readers know for `format`, LINEAR first.
std::vector<uint64_t> known_modifiers(const Capabilities& caps, const Format& format);

/// The least demanding way to write an exported image with the pair, if the device exports it.
std::optional<Use> export_use(const Capabilities& caps, DrmFormat drm_format, Extent extent);

}  // namespace vkdmabuf
