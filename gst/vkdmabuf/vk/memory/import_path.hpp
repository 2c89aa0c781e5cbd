// The paths by which the GPU can access a dmabuf, and the reasons why a device refuses one.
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

/// One method of accessing a frame's memory. `planes` and `use` apply only to images.
struct ImportPath {
  Route route = Route::Cpu;
  Planes planes = Planes::Separate;
  Use use = Use::Show;
};

struct Candidate {
  ImportPath path;
  std::optional<Reason> refusal;  ///< If this is empty the path may be tried, but can still fail.
};

/// Collects the reasons why cheaper paths were not taken, without duplicates.
class Refusals {
 public:
  void add(Route route, std::string_view reason);
  /// Returns text such as "direct, image: the driver refuses the plane layout". The reasons for the
  /// route `taken` are left out.
  [[nodiscard]] std::string summary(std::optional<Route> taken = {}) const;

 private:
  std::vector<std::pair<Route, std::string>> entries_;
};

/// Returns the first path that the plan does not refuse, or the reasons why there is none.
Result<ImportPath> best_path(std::span<const Candidate> plan, Refusals& refusals);

/// Why `frame` cannot be imported as images for `use`. Empty if it may be tried.
std::optional<Reason> image_refusal(const Capabilities& caps, const FrameLayout& frame,
                                    Planes planes, Use use);
/// Why a shader cannot read the frame as plain bytes. range_refusal() is for a copy in a buffer of
/// ours, and buffer_refusal() is for the frame's own dmabufs.
std::optional<Reason> range_refusal(const Capabilities& caps, const FrameLayout& frame);
std::optional<Reason> buffer_refusal(const Capabilities& caps, const FrameLayout& frame);
/// The layout to hand the driver when `frame` is imported by `path`.
FrameLayout imported_layout(const FrameLayout& frame, const ImportPath& path);

bool has_metadata_planes(const Capabilities& caps, DrmFormat drm_format);
/// Returns the modifiers of `format` that the device or our shaders can read, LINEAR first.
std::vector<uint64_t> known_modifiers(const Capabilities& caps, const Format& format);

/// Returns the most capable use with which the device can export an image of this DRM format, or
/// nothing if it cannot export one.
std::optional<Use> export_use(const Capabilities& caps, DrmFormat drm_format, Extent extent);

}  // namespace vkdmabuf
