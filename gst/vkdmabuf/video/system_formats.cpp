// The table of formats that have no DRM fourcc, which software codecs and SDI cards use.
#include "video/format_rows.hpp"

namespace vkdmabuf {
namespace {

using namespace rows;

constexpr Sample k10Words{10, 10, 0, Encoding::ThreePerWord};

/// Returns the big-endian version of `sample`.
constexpr Sample big(Sample sample) {
  return {sample.bits, sample.cell, sample.cell - sample.bits - sample.shift, Encoding::BigEndian};
}

/// A format that GStreamer unpacks for us, into the one that `unpacked` describes.
constexpr Format unpacked_into(std::string_view gst_name, Format unpacked,
                               bool has_palette = false) {
  unpacked.unpacked_as = unpacked.gst_name;
  unpacked.gst_name = gst_name;
  unpacked.has_palette = has_palette;
  return unpacked;
}

// clang-format off
constexpr std::array kSystemFormats{
  sampled(0, "A420",        "Y/U/V/A", k420, k8),
  sampled(0, "A422",        "Y/U/V/A", k422, k8),
  sampled(0, "A444",        "Y/U/V/A", k444, k8),
  sampled(0, "AV12",        "Y/UV/A",  k420, k8),
  sampled(0, "AYUV",        "AYUV",    k444, k8),
  sampled(0, "v308",        "YUV",     k444, k8),
  sampled(0, "IYU2",        "UYV",     k444, k8),
  sampled(0, "GBR",         "G/B/R",   k444, k8),
  sampled(0, "GBRA",        "G/B/R/A", k444, k8),
  sampled(0, "RGBP",        "R/G/B",   k444, k8),
  sampled(0, "BGRP",        "B/G/R",   k444, k8),
  sampled(0, "RBGA",        "RBGA",    k444, k8),

  sampled(0, "v210",        "UYVY",    k422, k10Words),
  sampled(0, "NV12_10LE32", "Y/UV",    k420, k10Words),
  sampled(0, "NV16_10LE32", "Y/UV",    k422, k10Words),
  sampled(0, "GRAY10_LE32", "Y",       k444, k10Words),
  sampled(0, "GRAY10_LE16", "Y",       k444, k10Low),
  sampled(0, "UYVP",        "UYVY",    k422, big(k10Tight)),
  sampled(0, "v216",        "UYVY",    k422, k16),
  sampled(0, "AYUV64",      "AYUV",    k444, k16),
  sampled(0, "ARGB64",      "ARGB",    k444, k16),
  sampled(0, "ARGB64_LE",   "ARGB",    k444, k16),
  sampled(0, "ABGR64_LE",   "ABGR",    k444, k16),

  sampled(0, "A420_10LE",   "Y/U/V/A", k420, k10Low),
  sampled(0, "A420_12LE",   "Y/U/V/A", k420, k12Low),
  sampled(0, "A420_16LE",   "Y/U/V/A", k420, k16),
  sampled(0, "A422_10LE",   "Y/U/V/A", k422, k10Low),
  sampled(0, "A422_12LE",   "Y/U/V/A", k422, k12Low),
  sampled(0, "A422_16LE",   "Y/U/V/A", k422, k16),
  sampled(0, "A444_10LE",   "Y/U/V/A", k444, k10Low),
  sampled(0, "A444_12LE",   "Y/U/V/A", k444, k12Low),
  sampled(0, "A444_16LE",   "Y/U/V/A", k444, k16),
  sampled(0, "GBR_10LE",    "G/B/R",   k444, k10Low),
  sampled(0, "GBR_12LE",    "G/B/R",   k444, k12Low),
  sampled(0, "GBR_16LE",    "G/B/R",   k444, k16),
  sampled(0, "GBRA_10LE",   "G/B/R/A", k444, k10Low),
  sampled(0, "GBRA_12LE",   "G/B/R/A", k444, k12Low),

  sampled(0, "A420_10BE",   "Y/U/V/A", k420, big(k10Low)),
  sampled(0, "A420_12BE",   "Y/U/V/A", k420, big(k12Low)),
  sampled(0, "A420_16BE",   "Y/U/V/A", k420, big(k16)),
  sampled(0, "A422_10BE",   "Y/U/V/A", k422, big(k10Low)),
  sampled(0, "A422_12BE",   "Y/U/V/A", k422, big(k12Low)),
  sampled(0, "A422_16BE",   "Y/U/V/A", k422, big(k16)),
  sampled(0, "A444_10BE",   "Y/U/V/A", k444, big(k10Low)),
  sampled(0, "A444_12BE",   "Y/U/V/A", k444, big(k12Low)),
  sampled(0, "A444_16BE",   "Y/U/V/A", k444, big(k16)),
  sampled(0, "GBR_10BE",    "G/B/R",   k444, big(k10Low)),
  sampled(0, "GBR_12BE",    "G/B/R",   k444, big(k12Low)),
  sampled(0, "GBR_16BE",    "G/B/R",   k444, big(k16)),
  sampled(0, "GBRA_10BE",   "G/B/R/A", k444, big(k10Low)),
  sampled(0, "GBRA_12BE",   "G/B/R/A", k444, big(k12Low)),
  sampled(0, "I420_10BE",   "Y/U/V",   k420, big(k10Low)),
  sampled(0, "I420_12BE",   "Y/U/V",   k420, big(k12Low)),
  sampled(0, "I422_10BE",   "Y/U/V",   k422, big(k10Low)),
  sampled(0, "I422_12BE",   "Y/U/V",   k422, big(k12Low)),
  sampled(0, "Y444_10BE",   "Y/U/V",   k444, big(k10Low)),
  sampled(0, "Y444_12BE",   "Y/U/V",   k444, big(k12Low)),
  sampled(0, "Y444_16BE",   "Y/U/V",   k444, big(k16)),
  sampled(0, "P010_10BE",   "Y/UV",    k420, big(k10High)),
  sampled(0, "P012_BE",     "Y/UV",    k420, big(k12High)),
  sampled(0, "P016_BE",     "Y/UV",    k420, big(k16)),
  sampled(0, "Y212_BE",     "YUYV",    k422, big(k12High)),
  sampled(0, "Y216_BE",     "YUYV",    k422, big(k16)),
  sampled(0, "Y412_BE",     "UYVA",    k444, big(k12High)),
  sampled(0, "Y416_BE",     "UYVA",    k444, big(k16)),
  sampled(0, "RGBA64_BE",   "RGBA",    k444, big(k16)),
  sampled(0, "BGRA64_BE",   "BGRA",    k444, big(k16)),
  sampled(0, "ARGB64_BE",   "ARGB",    k444, big(k16)),
  sampled(0, "ABGR64_BE",   "ABGR",    k444, big(k16)),

  packed(0, "BGR15", "xBGR", {1, 5, 5, 5}),
  // Big-endian offsets count from the other end, so r210 is listed least significant bits first.
  packed(0, "r210",  "BGRx", {10, 10, 10, 2}, Encoding::BigEndian),

  unpacked_into("IYU1",            sampled(0, "Y41B",      "Y/U/V", k411, k8)),
  unpacked_into("NV12_8L128",      sampled(0, "NV12",      "Y/UV",  k420, k8)),
  unpacked_into("NV12_10BE_8L128", sampled(0, "P010_10LE", "Y/UV",  k420, k10High)),
  unpacked_into("RGB8P",           sampled(0, "ARGB",      "ARGB",  k444, k8), true),
};
// clang-format on

}  // namespace

std::span<const Format> system_formats() { return kSystemFormats; }

}  // namespace vkdmabuf
