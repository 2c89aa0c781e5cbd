// The description of each pixel format. Caps, imports, exports, shaders, the tool and the docs all
// derive from it.
#pragma once

#include <array>
#include <cstdint>
#include <span>
#include <string>
#include <string_view>

namespace vkdmabuf {

template <class T>
constexpr T divide_up(T value, std::type_identity_t<T> divisor) {
  return (value + divisor - 1) / divisor;
}

template <class T>
constexpr T round_up(T value, std::type_identity_t<T> multiple) {
  return divide_up(value, multiple) * multiple;
}

struct Extent {
  uint32_t width = 0;
  uint32_t height = 0;

  [[nodiscard]] bool fits_in(Extent limit) const {
    return width <= limit.width && height <= limit.height;
  }
  bool operator==(const Extent&) const = default;
};

enum class ColorModel : uint8_t { Rgb, Yuv, Grey };
/// The values are shared with shaders/parameters.glsl.
enum class Encoding : uint8_t {
  LittleEndian,
  BigEndian,  ///< Bits count from the most significant one of a row's first byte.
  HalfFloat,
  /// Little-endian, with bit offsets that skip the top two bits of each 32-bit word.
  ThreePerWord,
};

/// Sample n of a component is `bits` wide and starts at bit `offset + n * step` of its row.
struct Component {
  uint32_t plane = 0;
  uint32_t offset = 0;
  uint32_t step = 0;
  uint32_t bits = 0;  ///< 0 when the format lacks the component.
};

/// The most planes in a DRM format. The system_formats() can have one more, for alpha.
inline constexpr uint32_t kMaxFormatPlanes = 3;
inline constexpr uint32_t kComponents = 4;

struct Format {
  uint32_t fourcc;            ///< 0 if DRM has none.
  std::string_view gst_name;  ///< The GStreamer format with the same bytes, if any version has one.
  ColorModel model;
  Extent subsampling;                             ///< Pixels per chroma sample.
  std::array<Component, kComponents> components;  ///< R, G, B, A or Y, Cb, Cr, A.
  Encoding encoding = Encoding::LittleEndian;
  /// For a format that only the CPU can read, the name of the format that it is unpacked into. The
  /// model, subsampling, components and encoding then describe the unpacked format.
  std::string_view unpacked_as{};
  bool has_palette = false;

  [[nodiscard]] bool needs_unpacking() const { return !unpacked_as.empty(); }
  [[nodiscard]] uint32_t format_planes() const;
  [[nodiscard]] uint32_t depth() const { return components[0].bits; }
  [[nodiscard]] bool has_alpha() const { return components[3].bits != 0; }
  [[nodiscard]] bool holds(uint32_t plane, uint32_t component) const {
    return components[component].bits != 0 && components[component].plane == plane;
  }
  /// Luma and subsampled chroma interleaved in one plane, like YUYV.
  [[nodiscard]] bool is_packed_422() const { return subsampling.width > 1 && format_planes() == 1; }
  /// Pixels per sample of `component`.
  [[nodiscard]] Extent pixels_per_sample(uint32_t component) const;
  /// Bits from one sample to the next, for the densest component of `plane`.
  [[nodiscard]] uint32_t element_bits(uint32_t plane) const;
  [[nodiscard]] uint32_t row_bytes(uint32_t plane, uint32_t width) const;
  [[nodiscard]] uint32_t rows(uint32_t plane, uint32_t height) const;
  /// The fourcc as `drm-format` spells it, or GStreamer's name if there is none.
  [[nodiscard]] std::string name() const;
};

/// Returns every format that has a fourcc, with the commonest first. Caps list them in this order.
std::span<const Format> formats();
/// Returns the formats that only GStreamer names. They are always linear, and never Vulkan images.
std::span<const Format> system_formats();
const Format* find_format(uint32_t fourcc);
const Format* find_format(std::string_view gst_name);

}  // namespace vkdmabuf
