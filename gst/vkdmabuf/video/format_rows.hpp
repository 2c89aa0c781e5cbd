// The helpers with which the tables in format.cpp and system_formats.cpp describe each format.
#pragma once

#include <algorithm>

#include "video/format.hpp"

namespace vkdmabuf::rows {

inline constexpr Extent k444{1, 1};
inline constexpr Extent k422{2, 1};
inline constexpr Extent k420{2, 2};
inline constexpr Extent k411{4, 1};
inline constexpr Extent k410{4, 4};

constexpr uint32_t component_of(char letter) {
  return static_cast<uint32_t>(std::string_view("RGBAYUVA").find(letter)) % kComponents;
}

constexpr ColorModel model_of(std::string_view order) {
  if (order.find('U') != std::string_view::npos) return ColorModel::Yuv;
  return order.find('R') != std::string_view::npos ? ColorModel::Rgb : ColorModel::Grey;
}

/// One plane of whole pixels. `order` and `bits` go from the most significant bit to the least, as
/// the comments in drm_fourcc.h do; 'x' is padding.
constexpr Format packed(uint32_t fourcc, std::string_view gst_name, std::string_view order,
                        std::array<uint32_t, 8> bits, Encoding encoding = Encoding::LittleEndian) {
  Format format{fourcc, gst_name, model_of(order), k444, {}, encoding};
  uint32_t step = 0;
  for (const uint32_t width : bits) step += width;
  uint32_t offset = step;
  for (size_t i = 0; i < order.size(); ++i) {
    offset -= bits[i];
    if (order[i] != 'x') format.components[component_of(order[i])] = {0, offset, step, bits[i]};
  }
  return format;
}

/// A sample of `bits` bits, `shift` bits up in a cell of `cell` bits.
struct Sample {
  uint32_t bits, cell, shift;
  Encoding encoding = Encoding::LittleEndian;
};
inline constexpr Sample k8{8, 8, 0};
inline constexpr Sample k10Tight{10, 10, 0};
inline constexpr Sample k10High{10, 16, 6};
inline constexpr Sample k10Low{10, 16, 0};
inline constexpr Sample k12High{12, 16, 4};
inline constexpr Sample k12Low{12, 16, 0};
inline constexpr Sample k16{16, 16, 0};

/// `order` names the samples in memory order, with '/' between planes.
constexpr Format sampled(uint32_t fourcc, std::string_view gst_name, std::string_view order,
                         Extent subsampling, Sample sample) {
  Format format{fourcc, gst_name, model_of(order), subsampling, {}, sample.encoding};
  for (uint32_t plane = 0; !order.empty(); ++plane) {
    const std::string_view group = order.substr(0, order.find('/'));
    for (const char letter : group) {
      const auto first = static_cast<uint32_t>(group.find(letter));
      const auto apart = static_cast<uint32_t>(group.size() / std::ranges::count(group, letter));
      format.components[component_of(letter)] = {plane, (first * sample.cell) + sample.shift,
                                                 apart * sample.cell, sample.bits};
    }
    order.remove_prefix(std::min(group.size() + 1, order.size()));
  }
  return format;
}

}  // namespace vkdmabuf::rows
