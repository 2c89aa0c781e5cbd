#include "buffer/overlays.hpp"

#include <algorithm>
#include <cmath>
#include <cstring>

#include "base/log.hpp"

namespace vkdmabuf {
namespace {

constexpr uint64_t kMostBytes = uint64_t{1} << 27;

/// The premultiplied BGRA pixels of a rectangle, mapped for as long as this lives.
class OverlayPixels {
 public:
  OverlayPixels() = default;
  OverlayPixels(const OverlayPixels&) = delete;
  OverlayPixels& operator=(const OverlayPixels&) = delete;
  ~OverlayPixels() {
    if (buffer_ != nullptr) gst_buffer_unmap(buffer_, &map_);
  }

  Status map(GstVideoOverlayRectangle* rectangle) {
    // The GLOBAL_ALPHA flag tells GStreamer not to apply the rectangle's own alpha, because the
    // shader applies it.
    GstBuffer* pixels = gst_video_overlay_rectangle_get_pixels_unscaled_argb(
        rectangle,
        static_cast<GstVideoOverlayFormatFlags>(GST_VIDEO_OVERLAY_FORMAT_FLAG_PREMULTIPLIED_ALPHA |
                                                GST_VIDEO_OVERLAY_FORMAT_FLAG_GLOBAL_ALPHA));
    meta_ = pixels != nullptr ? gst_buffer_get_video_meta(pixels) : nullptr;
    if (meta_ == nullptr || meta_->width == 0 || meta_->height == 0)
      return fail(Fault::BadInput, "it has no pixels");
    const uint64_t bytes = meta_->offset[0] + ((uint64_t{meta_->height} - 1) * meta_->stride[0]) +
                           (uint64_t{4} * meta_->width);
    if (meta_->stride[0] < 0 || bytes > gst_buffer_get_size(pixels))
      return fail(Fault::BadInput, "its {}x{} pixels do not fit in its buffer", meta_->width,
                  meta_->height);
    if (!gst_buffer_map(pixels, &map_, GST_MAP_READ))
      return fail(Fault::BadInput, "its buffer cannot be mapped");
    buffer_ = pixels;
    return {};
  }

  [[nodiscard]] Extent extent() const { return {meta_->width, meta_->height}; }
  [[nodiscard]] std::string_view row(gsize y) const {
    return {reinterpret_cast<const char*>(map_.data) + meta_->offset[0] + (y * meta_->stride[0]),
            gsize{4} * meta_->width};
  }
  [[nodiscard]] size_t hash() const {
    size_t sum = meta_->height;
    for (gsize y = 0; y < meta_->height; ++y)
      sum = (sum * 1000003) ^ std::hash<std::string_view>{}(row(y));
    return sum;
  }

 private:
  GstBuffer* buffer_ = nullptr;
  const GstVideoMeta* meta_ = nullptr;
  GstMapInfo map_{};
};

Result<GpuFramePtr> stage_overlay(const DevicePtr& device, const OverlayPixels& pixels) {
  // The pixels go into a buffer, so the limits on images do not apply. If an overlay is too large
  // even for a buffer, we keep only every few rows and columns.
  const uint64_t most_pixels =
      std::min({device->caps.max_buffer_range, device->caps.max_buffer_bytes, kMostBytes}) / 4;
  const Extent whole = pixels.extent();
  uint32_t step = 1;
  Extent extent = whole;
  // allocate_buffer() adds one spare row.
  while (extent.width > kMaxPlacedDimension || extent.height > kMaxPlacedDimension ||
         uint64_t{extent.width} * (extent.height + 1) > most_pixels) {
    step *= 2;
    extent = {((whole.width - 1) / step) + 1, ((whole.height - 1) / step) + 1};
  }
  auto gpu_frame = allocate_buffer(device, linear_layout(*find_format("BGRA"), extent, 4),
                                   MemoryUsage::HostWrites);
  if (!gpu_frame) return gpu_frame;
  uint8_t* to = (*gpu_frame)->buffers[0].mapped.data();
  for (gsize y = 0; y < extent.height; ++y) {
    const std::string_view row = pixels.row(y * step);
    if (step == 1) {
      std::memcpy(to, row.data(), row.size());
    } else {
      for (gsize x = 0; x < extent.width; ++x) std::memcpy(to + (4 * x), &row[4 * x * step], 4);
    }
    to += gsize{4} * extent.width;
  }
  VKDMABUF_LOG(Log, "", "uploaded an overlay of {}x{}", extent.width, extent.height);
  return gpu_frame;
}

RectF render_rectangle(GstVideoOverlayRectangle* rectangle) {
  gint x = 0;
  gint y = 0;
  guint width = 0;
  guint height = 0;
  gst_video_overlay_rectangle_get_render_rectangle(rectangle, &x, &y, &width, &height);
  return {1.0 * x, 1.0 * y, 1.0 * width, 1.0 * height};
}

/// Whether one rectangle is a copy of the other. Copies share the buffer with their pixels.
bool is_copy(GstVideoOverlayRectangle* a, GstVideoOverlayRectangle* b) {
  const auto pixels_of = [](GstVideoOverlayRectangle* it) {
    return gst_video_overlay_rectangle_get_pixels_unscaled_raw(
        it, gst_video_overlay_rectangle_get_flags(it));
  };
  return render_rectangle(a) == render_rectangle(b) && pixels_of(a) == pixels_of(b);
}

RectF turn_with_picture(const RectF& place, const Placement& placement) {
  const Point a = to_target(placement, Point{place.x, place.y});
  const Point b = to_target(placement, Point{place.x + place.width, place.y + place.height});
  return {std::min(a.x, b.x), std::min(a.y, b.y), std::abs(a.x - b.x), std::abs(a.y - b.y)};
}

/// Changes the rows of a frame into those of one of its fields. Row k of the field is row
/// 2k + parity of the frame.
void move_into_field(RenderParams& params, uint32_t parity) {
  if (auto& place = params.destination) {
    place->y = (place->y - parity + 0.5) / 2;
    place->height /= 2;
  }
  if (auto& clip = params.clip) {
    clip->y /= 2;
    clip->extent.height = divide_up(clip->extent.height, 2);
  }
}

}  // namespace

std::vector<GstVideoOverlayRectangle*> overlays_of(GstBuffer* buffer) {
  std::vector<GstVideoOverlayRectangle*> rectangles;
  gpointer state = nullptr;
  while (GstMeta* meta = gst_buffer_iterate_meta_filtered(
             buffer, &state, GST_VIDEO_OVERLAY_COMPOSITION_META_API_TYPE)) {
    GstVideoOverlayComposition* all =
        reinterpret_cast<GstVideoOverlayCompositionMeta*>(meta)->overlay;
    const size_t of_earlier_metas = rectangles.size();
    for (guint i = 0; i < gst_video_overlay_composition_n_rectangles(all); ++i) {
      GstVideoOverlayRectangle* rectangle = gst_video_overlay_composition_get_rectangle(all, i);
      // Before GStreamer 1.28, a text overlay repeats the rectangles that it receives in a meta of
      // its own, and leaves their meta on the buffer.
      if (std::ranges::none_of(std::span(rectangles).first(of_earlier_metas),
                               [&](auto* earlier) { return is_copy(earlier, rectangle); }))
        rectangles.push_back(rectangle);
    }
  }
  return rectangles;
}

RectF place_overlay(GstVideoOverlayRectangle* rectangle, const Placement& placement) {
  const auto [x, y, width, height] = render_rectangle(rectangle);
  const Rect& picture = placement.picture;
  const Extent corner = placement.zoom_corner.value_or(Extent{});
  const double across = static_cast<double>(picture.extent.width) / placement.source.width;
  const double down = static_cast<double>(picture.extent.height) / placement.source.height;
  // If the picture is rotated by 90 degrees, these two factors would distort the upright overlay.
  const bool swaps = swaps_axes(placement.direction);
  const double wider = swaps ? std::min(across, down) : across;
  const double taller = swaps ? wider : down;
  return {picture.x + ((x - corner.width) * across) + (width * (across - wider) / 2),
          picture.y + ((y - corner.height) * down) + (height * (down - taller) / 2), width * wider,
          height * taller};
}

Layer overlay_layer(GpuFramePtr pixels, const RectF& destination, double alpha,
                    const ColorSpace& video) {
  const FrameInfo info{.format = &pixels->format(),
                       .extent = pixels->layout.coded,
                       .color_space = graphics_color_space(video)};
  // Subtitles come in every size, and `moves` lets all of them share a pipeline.
  return {std::move(pixels),
          info,
          {0, 0, info.extent},
          Field::Frame,
          {.blend = BlendMode::Over,
           .alpha = std::clamp(alpha, 0.0, 1.0),
           .premultiplied = true,
           .destination = destination,
           .moves = true}};
}

Result<OverlayReader::Upload> OverlayReader::upload(GstVideoOverlayRectangle* rectangle,
                                                    std::span<const Upload> earlier) const {
  const guint number = gst_video_overlay_rectangle_get_seqnum(rectangle);
  const auto same_rectangle = std::ranges::find(earlier, number, &Upload::sequence_number);
  if (same_rectangle != earlier.end()) return *same_rectangle;

  OverlayPixels pixels;
  if (auto mapped = pixels.map(rectangle); !mapped) return mapped.failure();
  const size_t hash = pixels.hash();
  const auto same_pixels = std::ranges::find(earlier, hash, &Upload::hash);
  auto staged = same_pixels != earlier.end() ? same_pixels->pixels : stage_overlay(device_, pixels);
  if (!staged) return staged.failure();
  return Upload{number, hash, std::move(*staged)};
}

Result<std::vector<Layer>> OverlayReader::read(GstBuffer* buffer, const ConversionPlan& conversion,
                                               Field field) {
  const Placement& placement = conversion.placement;
  const std::vector<Upload> earlier = std::exchange(uploads_, {});
  std::vector<Layer> layers;
  for (GstVideoOverlayRectangle* rectangle : overlays_of(buffer)) {
    const auto uploaded = upload(rectangle, earlier);
    if (!uploaded) return uploaded.failure().within("Cannot show an overlay");
    uploads_.push_back(*uploaded);
    const bool is_burnt_in = style_ == OverlayStyle::BurntIn;
    Layer& layer = layers.emplace_back(overlay_layer(
        uploaded->pixels,
        is_burnt_in ? turn_with_picture(render_rectangle(rectangle), placement)
                    : place_overlay(rectangle, placement),
        gst_video_overlay_rectangle_get_global_alpha(rectangle), conversion.target.color_space));
    if (is_burnt_in) layer.params.direction = placement.direction;
    if (is_burnt_in || placement.zoom_corner) layer.params.clip = placement.picture;
    if (conversion.target.interlace_mode == InterlaceMode::Alternate)
      move_into_field(layer.params, field == Field::Bottom ? 1 : 0);
  }
  return layers;
}

}  // namespace vkdmabuf
